// Finds every pose in which a three-joint arm reaches a point: shoulder forward or back, and elbow
// up or down.

#include <iostream>
#include <manyroots/manyroots.hpp>
#include <numbers>

int main() {
  const manyroots::System arm(R"(
    param upper = 1, fore = 0.8, x = 0.7, y = 0.5, z = 0.9
    var base, shoulder, elbow
    let reach = upper*cos(shoulder) + fore*cos(shoulder + elbow)
    reach*cos(base) = x
    reach*sin(base) = y
    upper*sin(shoulder) + fore*sin(shoulder + elbow) = z)");

  const manyroots::Box any_angles = {{"", -std::numbers::pi, std::numbers::pi}};
  const manyroots::Roots poses = manyroots::roots(arm, {any_angles});
  for (const manyroots::Roots::Root& pose : poses.roots) {
    std::cout << "base " << pose.x[0] << ", shoulder " << pose.x[1] << ", elbow " << pose.x[2]
              << "\n";
  }
  return poses.roots.size() == 4 ? 0 : 1;
}
