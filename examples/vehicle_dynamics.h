// The vehicle's equations. The tables and the constants are those of the vehicle example of SystemC
// CT (TIMA Laboratory, Apache-2.0), which follows MathWorks' automatic transmission example.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>

namespace verge::examples::vehicle {

inline constexpr std::array<double, 11> kEngineRpm = {800,  1200, 1600, 2000, 2400, 2800,
                                                      3200, 3600, 4000, 4400, 4800};
// In N m, at a throttle of 30 %.
inline constexpr std::array<double, 11> kEngineTorque = {
    332.17541, 282.010144, 241.335604, 200.661064, 165.409796, 141.005072,
    115.24453, 89.483988,  65.079264,  44.741994,  24.404724};

inline constexpr std::array<double, 21> kSpeedRatio = {0,    0.1,  0.2,  0.3,  0.4,  0.5,  0.6,
                                                       0.7,  0.8,  0.81, 0.82, 0.83, 0.84, 0.85,
                                                       0.86, 0.87, 0.88, 0.89, 0.9,  0.92, 0.94};
inline constexpr std::array<double, 21> kCapacityFactor = {
    137.4652, 137.065,  135.8644, 135.6644, 137.5653, 140.3666, 145.2689,
    152.8725, 162.9773, 164.2779, 166.1788, 167.9797, 170.0807, 172.782,
    175.3832, 179.5852, 183.5871, 189.8901, 197.6938, 215.9024, 244.516};
inline constexpr std::array<double, 21> kTorqueRatio = {
    2.232, 2.075, 1.975, 1.846, 1.72,  1.564, 1.409, 1.254, 1.096, 1.08, 1.061,
    1.043, 1.028, 1.012, 1.002, 1.002, 1.001, 0.998, 0.999, 1.001, 1.002};

// By gear, from the first. Speeds are in m/s, and out of reach where there is no gear to go to.
inline constexpr std::array kGearRatio = {2.34, 1.45, 1.0, 0.68};
inline constexpr std::array kShiftUpAbove = {13.5323, 23.8734, 34.4702, 1e6};
inline constexpr std::array kShiftDownBelow = {-1e6, 7.0152, 17.2352, 28.088};

// Linear between the points, and held at the ends.
template <std::size_t N>
double Lookup(const std::array<double, N>& xs, const std::array<double, N>& ys, double x) {
  x = std::clamp(x, xs.front(), xs.back());
  const std::size_t k = std::upper_bound(xs.begin() + 1, xs.end() - 1, x) - xs.begin();
  return ys[k - 1] + (ys[k] - ys[k - 1]) * (x - xs[k - 1]) / (xs[k] - xs[k - 1]);
}

// Of the engine's speed in rpm, the vehicle's speed, and the distance. `gear` counts from 1.
template <class State, class Rates>
void Derivatives(int gear, double mass, const State& x, Rates& dx) {
  const double ratio = kGearRatio[gear - 1];
  const double slip = x[1] * ratio / (2 * M_PI * x[0]);
  const double load = x[0] / Lookup(kSpeedRatio, kCapacityFactor, slip);
  const double impeller = load * load;
  const double traction = ratio * 3.28 * Lookup(kSpeedRatio, kTorqueRatio, slip) * impeller / 0.326;
  dx[0] = (Lookup(kEngineRpm, kEngineTorque, x[0]) - impeller) / 0.224;
  dx[1] = (traction - 0.49 * x[1] * x[1] - 0.015 * mass * 9.8) / mass;
  dx[2] = x[1];
}

}  // namespace verge::examples::vehicle
