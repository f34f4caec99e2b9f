#include "verge/solvers/linear_step.h"

#include <cmath>

#include "verge/kernel/random.h"
#include "verge/tests/support/testing.h"

namespace verge::test {
namespace {

using internal::Frame;
using internal::Frames;
using internal::LinearStep;
using internal::Mode;
using internal::Polynomial;
using Rows = std::vector<std::vector<double>>;

internal::SparseRows Sparse(const Rows& dense) {
  internal::SparseRows rows;
  for (const std::vector<double>& row : dense) {
    for (int k = 0; k < std::ssize(row); ++k) {
      if (row[k] != 0) rows.Add(k, row[k]);
    }
    rows.EndRow();
  }
  return rows;
}

// Passes over all the modes that it may.
std::vector<double> Solve(const Frame& frame, std::vector<double> z, double seconds) {
  std::vector<double> storage(LinearStep::StorageFor(frame.size()));
  LinearStep step(storage.data(), frame.size());
  std::vector<double> w = z;
  if (!frame.plain()) frame.from_state.Apply(z.data(), w.data());
  int followed = 0;
  for (int k = 0; k < std::ssize(frame.modes); ++k)
    followed = frame.modes[k].closed_form() ? followed : k + 1;
  for (; seconds > 0; seconds -= step.span()) {
    std::copy(w.begin(), w.end(), step.start());
    step.Expand(frame, followed, seconds);
    step.StateAt(step.span(), w.data());
  }
  if (frame.plain()) return w;
  frame.to_state.Apply(w.data(), z.data());
  return z;
}

TEST(Frames, KeepSlowMotionExactBesideModesEighteenDecadesFaster) {
  // 1 V charges 1 F through 1 Ω, with 1 nH in series with 1 GΩ across the capacitor.
  Frames frames(Sparse({{-1, -1, 1}, {1e9, -1e18, 0}, {0, 0, 0}}));
  const std::vector<double> z = Solve(frames.WithModesFrom(100), {0, 0, 1}, 2);
  const double volts = -std::expm1(-2 * (1 + 1e-9)) / (1 + 1e-9);
  EXPECT_NEAR(z[0], volts, 1e-15);
  EXPECT_NEAR(z[1] / (1e-9 * volts), 1, 1e-14);
  EXPECT_EQ(z[2], 1);
}

TEST(Frames, KeepEqualEigenvaluesTogetherOnlyIfTheyAreCoupled) {
  Frames lags(Sparse({{-1, 1, 0}, {0, -1, 0}, {0, 0, 0}}));
  const Frame& frame = lags.WithModesFrom(0.1);
  ASSERT_EQ(frame.modes.size(), 1);
  EXPECT_EQ(frame.modes[0].kind, Mode::Kind::kCluster);
  EXPECT_NEAR(Solve(frame, {0, 1, 1}, 5)[0], 5 * std::exp(-5), 1e-15);
  Frames twins(Sparse({{-1, 0, 1}, {0, -1, 1}, {0, 0, 0}}));
  EXPECT_EQ(twins.WithModesFrom(0.1).modes.size(), 2);
}

TEST(Frames, AgreeWithThePlainSeriesOnRandomSystems) {
  internal::SplitMix64 random(1);
  for (int trial = 0; trial < 200; ++trial) {
    // A lossy network of any size and scale: skew couplings, losses, and a constant input.
    const int size = 2 + trial % 40;
    Rows a(size + 1, std::vector<double>(size + 1));
    std::vector<double> unit(size + 1, 1);
    for (int i = 0; i < size; ++i) unit[i] = std::pow(10, random.Uniform(-3, 3));
    for (int i = 0; i < size; ++i) {
      a[i][i] = random.Below(3) == 0 ? 0 : -std::pow(10, random.Uniform(-1, 3));
      a[i][size] = random.Uniform(-1, 1) * unit[i];
      const auto j = static_cast<int>(random.Below(size));
      const double coupling = std::pow(10, random.Uniform(-1, 2));
      if (j == i) continue;
      a[i][j] = coupling * unit[i] / unit[j];
      a[j][i] = -coupling * unit[j] / unit[i];
    }
    Frames frames(Sparse(a));
    const std::vector<double> plain = Solve(frames.plain(), unit, 1);
    const std::vector<double> modal = Solve(frames.WithModesFrom(1), unit, 1);
    for (int i = 0; i < size; ++i) EXPECT_NEAR(modal[i], plain[i], 1e-9 * unit[i]) << trial;
  }
}

TEST(LinearStep, FollowsAChainOfIntegratorsThatIsDeeperThanItsSeries) {
  constexpr int kDepth = 30;
  Rows a(kDepth + 1, std::vector<double>(kDepth + 1));
  std::vector<double> z(kDepth + 1);
  for (int k = 0; k < kDepth; ++k) a[k][k + 1] = 1;
  z.back() = 1;
  const Frames frames(Sparse(a));
  EXPECT_NEAR(Solve(frames.plain(), z, 20)[0] / (std::pow(20, kDepth) / std::tgamma(kDepth + 1)), 1,
              1e-9);
}

TEST(Polynomial, FindsTheFirstRootToItsLastDigitsAndThePeak) {
  EXPECT_NEAR((Polynomial{2, {1e-40, 0, -1}}.FirstNegative()) / 1e-20, 1, 1e-15);
  // (x - 0.5)^2 - 1e-10, whose dip no sample would hit.
  EXPECT_NEAR((Polynomial{2, {0.25 - 1e-10, -1, 1}}.FirstNegative()), 0.5 - 1e-5, 1e-11);
  EXPECT_GT((Polynomial{2, {0.25 + 1e-10, -1, 1}}.FirstNegative()), 1);
  EXPECT_NEAR((Polynomial{3, {0, 1, 0, -1}}.Peak(0)), 2 / std::sqrt(27), 1e-15);
  EXPECT_NEAR((Polynomial{2, {1, 2, 3}}.MeanSquare()), 167.0 / 15, 1e-14);
}

}  // namespace
}  // namespace verge::test
