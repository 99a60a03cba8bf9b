#pragma once

#include "fhemem/support/wording.hpp"
