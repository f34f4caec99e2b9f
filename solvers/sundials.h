// Owners and views for the handles of SUNDIALS.
#pragma once

#include <ida/ida.h>
#include <nvector/nvector_serial.h>

#include <memory>
#include <new>
#include <type_traits>

#include "verge/solvers/solver.h"

namespace verge::internal {

struct FreeHandle {
  void operator()(SUNContext context) const { SUNContext_Free(&context); }
  void operator()(N_Vector vector) const { N_VDestroy(vector); }
  void operator()(SUNMatrix matrix) const { SUNMatDestroy(matrix); }
  void operator()(SUNLinearSolver solver) const { SUNLinSolFree(solver); }
  void operator()(void* ida) const { IDAFree(&ida); }
};
template <class Handle>
using Owned = std::unique_ptr<std::remove_pointer_t<Handle>, FreeHandle>;

template <class Handle>
Owned<Handle> Own(Handle handle) {
  if (handle == nullptr) throw std::bad_alloc();
  return Owned<Handle>(handle);
}

inline Values View(N_Vector vector) {
  return {NV_DATA_S(vector), static_cast<std::size_t>(NV_LENGTH_S(vector))};
}

}  // namespace verge::internal
