#include "verge/solvers/step_control.h"

#include <stdexcept>

namespace verge::internal {
namespace {

// |dy| / |dx|: an estimate of the Jacobian's size along dx.
double Rate(ConstValues x0, ConstValues x1, ConstValues y0, ConstValues y1) {
  double dx = 0;
  double dy = 0;
  for (std::size_t i = 0; i < x0.size(); ++i) {
    dx += (x1[i] - x0[i]) * (x1[i] - x0[i]);
    dy += (y1[i] - y0[i]) * (y1[i] - y0[i]);
  }
  return dx > 0 ? std::sqrt(dy / dx) : 0;
}

}  // namespace

double FirstStep(ConstValues x, ConstValues dx, const Tolerances& tolerances) {
  double size = 0;
  double speed = 0;
  for (std::size_t i = 0; i < x.size(); ++i) {
    const double scale = tolerances.Of(i, x[i]);
    size = std::max(size, std::abs(x[i]) / scale);
    speed = std::max(speed, std::abs(dx[i]) / scale);
  }
  return size > 1e-5 && speed > 1e-5 ? std::min(0.01 * size / speed, 0.01) : 1e-6;
}

void RequireFinite(ConstValues derivatives) {
  for (const double value : derivatives) {
    if (!std::isfinite(value)) throw std::domain_error("a derivative is NaN or infinite");
  }
}

void RequireUsableStep(double step, double t, double error, const std::exception_ptr& cause) {
  // An undefined point ahead is approached only as far as t can tell; a fast transient may need
  // steps far below that.
  const bool undefined = cause || !std::isfinite(error);
  if (step > (undefined ? std::max(1e-15 * std::abs(t), 1e-30) : 1e-30)) return;
  if (cause) std::rethrow_exception(cause);
  throw std::domain_error(undefined ? "a state or a derivative becomes NaN or infinite"
                                    : "no step is small enough to meet the tolerance");
}

void StiffnessTest::Judge(const Look& look, double step, double boundary) {
  const double fastest = Rate(look.nearby_x, look.x1, look.nearby_dx, look.dx1);
  const double followed = Rate(look.x0, look.x1, look.dx0, look.dx1);
  // At tight tolerances a stiff problem keeps the step inside the stability region, so a mode far
  // faster than the solution counts too.
  const double reach = step * fastest / boundary;
  if (reach > 0.8 || (reach > 0.05 && fastest > 300 * followed)) {
    evidence_ = std::min(evidence_ + 1, kEnoughEvidence);
  } else if (evidence_ > 0) {
    --evidence_;
  }
}

}  // namespace verge::internal
