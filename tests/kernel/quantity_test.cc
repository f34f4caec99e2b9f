#include "verge/kernel/quantity.h"

#include "verge/tests/support/testing.h"

namespace verge::test {
namespace {

using internal::ReadQuantity;

struct Case {
  const char* text;
  const char* unit;
  double value = 0;
};

TEST(Quantity, SuffixesAndUnitsAreRead) {
  for (const auto& [text, unit, value] : {Case{"1500kg", "kg", 1500},
                                          {"1500 kg", "", 1500},
                                          {"500g", "kg", 0.5},
                                          {"1.5t", "kg", 1500},
                                          {"1.5k", "kg", 1500},
                                          {"5 m", "m", 5},
                                          {"5mm", "m", 5e-3},
                                          {"5cm", "m", 0.05},
                                          {"2km", "m", 2000},
                                          {"2m", "s", 2e-3},
                                          {"2min", "s", 120},
                                          {"1h", "s", 3600},
                                          {"1h", "", 1},
                                          {"9.81m/s^2", "m/s^2", 9.81},
                                          {"1F", "F", 1},
                                          {"300K", "K", 300},
                                          {"300K", "", 3e5},
                                          {"1 MΩ", "", 1e6},
                                          {"1MΩ", "ohms", 1e6},
                                          {"1Mohm", "", 1e6},
                                          {"1mΩ", "", 1e-3},
                                          {"2MHz", "", 2e6},
                                          {"2.2meg", "", 2.2e6},
                                          {"4k7", "", 4700},
                                          {"4k7Ω", "", 4700},
                                          {"4R7", "", 4.7},
                                          {"100uF", "", 100e-6},
                                          {"100UF", "", 100e-6},
                                          {"10µH", "", 10e-6},
                                          {"5m", "", 5e-3},
                                          {"3pA", "", 3e-12},
                                          {"3Pa", "", 3},
                                          {"12V", "", 12},
                                          {"5kW", "kW", 5},
                                          {"5W", "kW", 5e-3},
                                          {"3furlong", "furlong", 3},
                                          {"1e-3k", "", 1},
                                          {"3000rpm", "", 3000}}) {
    const auto read = ReadQuantity(text, unit);
    EXPECT_EQ(read.value, value) << text;
    EXPECT_EQ(read.remark, "") << text;
  }
}

TEST(Quantity, WhatIsAmbiguousKeepsItsMeaningInSpiceWithARemark) {
  for (const auto& [text, unit, value] :
       {Case{"5m", "m", 5e-3}, {"1M", "", 1e-3}, {"10MH", "", 0.01}, {"1F", "", 1e-15}}) {
    const auto read = ReadQuantity(text, unit);
    EXPECT_EQ(read.value, value) << text;
    EXPECT_THAT(read.remark, HasSubstr("is read as")) << text;
  }
}

TEST(Quantity, OtherLettersAreRefused) {
  for (const Case& c : {Case{"1OO", ""},
                        {"2. Feb", ""},
                        {"2.Feb", ""},
                        {"1Mar", ""},
                        {"3V", "kg"},
                        {"1 2", ""},
                        {"k", ""},
                        {"1e999", ""}})
    EXPECT_EQ(ReadQuantity(c.text, c.unit).value, std::nullopt) << c.text;
}

}  // namespace
}  // namespace verge::test
