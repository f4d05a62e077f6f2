#pragma once

#include <manyroots/basins.hpp>
#include <manyroots/batch.hpp>
#include <manyroots/compare.hpp>
#include <manyroots/devices.hpp>
#include <manyroots/efficiency.hpp>
#include <manyroots/error.hpp>
#include <manyroots/functor.hpp>
#include <manyroots/lets.hpp>
#include <manyroots/options.hpp>
#include <manyroots/roots.hpp>
#include <manyroots/solver.hpp>
#include <manyroots/status.hpp>
#include <manyroots/system.hpp>
#include <manyroots/trace.hpp>
