// Makes a shared library into a model that the command and OpenModel can open.
#pragma once

#include <algorithm>
#include <array>
#include <string_view>

#include "verge/kernel/model.h"
#include "verge/kernel/version.h"

namespace verge::internal {

// A model's file has this text and then its release, to be read before any of its code runs.
// Every release looks for it, so it must stay as it is.
inline constexpr std::string_view kModelMark = "VERGE_MODEL built for ";

consteval auto MarkAndRelease() {
  std::array<char, kModelMark.size() + kVersion.size() + 1> text{};
  std::copy(kVersion.begin(), kVersion.end(),
            std::copy(kModelMark.begin(), kModelMark.end(), text.begin()));
  return text;
}

}  // namespace verge::internal

// Write this once, outside any namespace, with an expression that gives a verge::Model.
#define VERGE_MODEL(...)                                                                 \
  extern "C" [[gnu::visibility("default")]] const char* verge_model_version() {          \
    [[gnu::used]] static constexpr auto kText = verge::internal::MarkAndRelease();       \
    constexpr std::size_t kStart = verge::internal::kModelMark.size();                   \
    return kText.data() + kStart;                                                        \
  }                                                                                      \
  extern "C" [[gnu::visibility("default")]] void verge_model_make(verge::Model* model) { \
    *model = __VA_ARGS__;                                                                \
  }
