// Thread processes, on Boost.Context's fibers.
#include <sys/mman.h>

#include <boost/context/fiber.hpp>
#include <new>

#include "verge/compat_systemc/process.h"
#include "verge/compat_systemc/report.h"
#include "verge/compat_systemc/stack_extent.h"

namespace verge::systemc::internal {
namespace {

namespace context = boost::context;

// A page that cannot be touched lies below each stack. The tops are staggered, or all threads' hot
// frames would fight over the same few cache sets.
struct GuardedStack {
  static constexpr std::size_t kGuard = std::size_t{64} << 10;
  std::size_t bytes, stagger;
  StackExtent* made;

  context::stack_context allocate() const {
    void* base =
        mmap(nullptr, kGuard + bytes, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_STACK, -1, 0);
    if (base == MAP_FAILED ||
        mprotect(static_cast<char*>(base) + kGuard, bytes, PROT_READ | PROT_WRITE) != 0)
      throw std::bad_alloc();
    context::stack_context stack;
    stack.size = bytes - stagger;
    stack.sp = static_cast<char*>(base) + kGuard + stack.size;
    *made = {static_cast<char*>(base) + kGuard, bytes};
    return stack;
  }
  void deallocate(context::stack_context& stack) const {
    StackExtent{static_cast<char*>(stack.sp) - stack.size, bytes}.Freed();
    munmap(static_cast<char*>(stack.sp) - stack.size - kGuard, kGuard + bytes);
  }
};

class Thread final : public Process {
 public:
  Thread(const char* name, std::function<void()> body, sc_core::sc_curr_proc_kind kind)
      : Process(name, kind), body_(std::move(body)) {}

  void Run() override {
    if (Enter()) Continue();
  }

  void Suspend() {
    if (unwinding_)
      SC_REPORT_ERROR("wait() is not allowed while a process unwinds", name().c_str());
    Switch(caller_, callers_stack_);
    if (order_ != Order::kNone || InReset()) [[unlikely]] {
      unwinding_ = true;
      throw sc_core::sc_unwind_exception(std::exchange(order_, Order::kNone) != Order::kEnd);
    }
  }
  bool unwinding() const override { return unwinding_; }

 private:
  enum class Order { kNone, kEnd, kRestart };
  static constexpr std::size_t kDefaultStackBytes = std::size_t{256} << 10;

  static void Switch(context::fiber& to, StackExtent& its_stack) {
    void* saved = nullptr;
    its_stack.GoingThere(&saved);
    to = std::move(to).resume();
    its_stack.CameFromThere(saved);
  }

  void Continue() {
    if (!fiber_) [[unlikely]] {
      MakeFiber();
    }
    Switch(fiber_, own_stack_);
    if (fiber_) return;
    End();
    if (failure_) std::rethrow_exception(context_.thrown = failure_);
  }

  [[gnu::noinline]] void MakeFiber() {
    const GuardedStack stack = {std::max(stack_bytes + 8191, kDefaultStackBytes) / 4096 * 4096,
                                context_.threads_started++ % 13 * 256, &own_stack_};
    fiber_ = context::fiber(std::allocator_arg, stack, [this](context::fiber&& caller) {
      callers_stack_.CameFromThere(nullptr);
      caller_ = std::move(caller);
      while (RunBody()) {
      }
      callers_stack_.GoingThere(nullptr);
      return std::move(caller_);
    });
  }

  // True if it has to start again.
  bool RunBody() {
    try {
      body_();
    } catch (const sc_core::sc_unwind_exception& unwind) {
      unwinding_ = false;
      return unwind.is_reset();
    } catch (const context::detail::forced_unwind&) {
      throw;
    } catch (...) {
      failure_ = std::current_exception();
    }
    return false;
  }

  void Interrupt(bool restart) override {
    if (!fiber_ && !restart) return;
    const Nested nested(*this);
    context_.running = this;
    context_.running_as = this;
    if (fiber_) order_ = restart ? Order::kRestart : Order::kEnd;
    Continue();
  }

  context::fiber fiber_, caller_;
  Order order_ = Order::kNone;
  bool unwinding_ = false;
  std::function<void()> body_;
  std::exception_ptr failure_;
  StackExtent own_stack_, callers_stack_;
};

}  // namespace

std::shared_ptr<Process> MakeThread(const char* name, std::function<void()> body,
                                    sc_core::sc_curr_proc_kind kind) {
  return Process::Register(std::make_shared<Thread>(name, std::move(body), kind));
}

void Suspend(Process& thread) { static_cast<Thread&>(thread).Suspend(); }

}  // namespace verge::systemc::internal
