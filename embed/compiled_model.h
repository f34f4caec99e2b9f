// Makes a shared library into a model that the command and OpenModel can open.
#pragma once

#include "verge/kernel/model.h"
#include "verge/kernel/version.h"

// Write this once, outside any namespace, with an expression that gives a verge::Model.
#define VERGE_MODEL(...)                                                                 \
  extern "C" [[gnu::visibility("default")]] const char* verge_model_version() {          \
    constexpr const char* kBuiltFor = verge::kVersion.data();                            \
    return kBuiltFor;                                                                    \
  }                                                                                      \
  extern "C" [[gnu::visibility("default")]] void verge_model_make(verge::Model* model) { \
    *model = __VA_ARGS__;                                                                \
  }
