# The joint angles, in degrees, that put the hand of a flat arm at (px, py) and point it along `heading`.
param px = 1.2, py = 0.9, heading = 0
param upper = 1, fore = 0.8, hand = 0.3      # the lengths of the links, in metres
var shoulder = 0 in [-90, 170], elbow = 45 in [-150, 150], wrist = 0 in [-120, 120]

upper*cosd(shoulder) + fore*cosd(shoulder + elbow) + hand*cosd(heading) = px
upper*sind(shoulder) + fore*sind(shoulder + elbow) + hand*sind(heading) = py
shoulder + elbow + wrist = heading
