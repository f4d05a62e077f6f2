#pragma once

#include <manyroots/batch.hpp>
#include <manyroots/error.hpp>
#include <manyroots/options.hpp>
#include <manyroots/solver.hpp>
#include <manyroots/status.hpp>
#include <manyroots/system.hpp>
