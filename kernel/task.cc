#include "verge/kernel/task.h"

namespace verge::internal {

void Coroutine::Begin(std::unique_ptr<CoroutineBody> body, SpareCoroutines* spares) {
  body_ = std::move(body);
  spares_ = spares;
  parent_ = nullptr;
  users_ = 1;
  finished_ = false;
  body_->Begin(*this);
  Sleep(InTicks(0));
}

void Coroutine::Outlive(Part& made) {
  if (finished_ || spares_ == nullptr) return;
  ++users_;
  if (auto* child = dynamic_cast<Coroutine*>(&made)) child->parent_ = this;
}

void Coroutine::Finish() {
  finished_ = true;
  body_->DropFrame();
  if (parent_ != nullptr) parent_->Release();
  Release();
}

void Coroutine::Release() {
  if (--users_ > 0 || spares_ == nullptr) return;
  body_.reset();
  spares_->push(this);
}

}  // namespace verge::internal
