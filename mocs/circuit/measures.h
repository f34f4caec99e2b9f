// Computes a circuit's measures on its exact solution, stride by stride, in constant memory.
#pragma once

#include <cmath>
#include <string>
#include <vector>

#include "verge/mocs/circuit/topology.h"

namespace verge::circuit::internal {

using verge::internal::Bernstein;

// A stretch of the solution within one topology.
struct Stride {
  Ticks start, end;
  Topology* topology;
  int level;   // of the outlook that covers it
  double age;  // ticks since the last disturbance, at its start
  const double* z;
  const double* impulses;  // at its start, one for each measure; null if there was no jump
  double shortfall;        // the share of the last tick that is left out
};

class Measures {
 public:
  // Throws InputError.
  Measures(const Description& description, const Network& network, const Timebase& timebase);

  std::size_t size() const { return measures_.size(); }
  const std::string& name(std::size_t index) const { return measures_[index].name; }

  // Adds what a jump from z puts into each integral.
  void AddImpulses(Topology& topology, const double* z, double* impulses) const;
  void Take(const Stride& stride) { Take(stride, tallies_); }
  // As if the run ended with `last`, which is not yet taken; without it, at `now`.
  double Value(std::size_t index, const Stride* last, Ticks now);

 private:
  // An expression of the circuit's quantities.
  struct Curve {
    std::size_t number = 0;
    std::vector<Quantity> terms;
    bool linear = true;  // it is its only term
    Expression formula;  // or else this of the terms, with the time in the slot before them
  };
  struct Moment {
    Curve difference;
    Guard::Direction direction = Guard::Direction::kBoth;
    int count = 1;
    Ticks delay = 0;
    Ticks at = kNever;
  };
  struct Measure {
    std::string name;
    Measurement::Kind kind = Measurement::Kind::kAverage;
    Ticks from = 0, to = kNever;
    Curve of;
    std::vector<Moment> moments;
  };
  struct Sighting {
    double side = 0;
    int seen = 0;
    double seconds = NAN;
  };
  struct Tally {
    double sum = 0;
    double most = -INFINITY, least = INFINITY;
    double found = NAN;
    std::array<Sighting, 2> sightings;
  };
  // The part [low, high] of an outlook that begins `offset` ticks after `start`.
  struct Window {
    Topology* topology;
    const double* z;
    int level;
    Ticks start;
    double offset, length;  // in ticks
    double low, high;
  };

  Measure Compile(const Measurement& measurement, const Network& network);
  Curve Compile(const Expression& expression, const Network& network);
  void Take(const Stride& stride, std::vector<Tally>& tallies);
  void Take(const Measure& measure, const Window& window, Tally& tally);
  void TakeFormula(const Measure& measure, const Window& window, Tally& tally, int depth);
  static void Accumulate(Measurement::Kind kind, const Bernstein& p, double ticks, Tally& tally);
  void Watch(const Measure& measure, std::size_t which, const Window& window, Tally& tally);
  const double* Look(const Curve& curve, const Window& window);
  double PointValue(const Curve& curve, const Window& window, double theta);
  Bernstein Polynomial(const Curve& curve, const Window& window);
  double Seconds(const Window& window, double theta) const;
  double Result(const Measure& measure, const Tally& tally, Ticks now) const;

  Timebase timebase_;
  std::vector<Measure> measures_;
  std::vector<Tally> tallies_;
  std::size_t curves_ = 0;
  int splits_ = 0;
  std::vector<double> coefficients_, slots_, z_;
};

}  // namespace verge::circuit::internal
