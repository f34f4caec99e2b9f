#include "verge/compat_systemc/object.h"

#include <algorithm>

#include "verge/compat_systemc/context.h"
#include "verge/compat_systemc/report.h"

namespace sc_core {

using verge::systemc::internal::Context;
using verge::systemc::internal::EraseLast;

sc_object::sc_object(const char* name)
    : context_(&Context::Current()), parent_(context_->parent()) {
  std::string base = name != nullptr && *name != 0 ? name : sc_gen_unique_name("object");
  if (base.find_first_of(". \t\n") != std::string::npos) {
    const std::string given = base;
    std::replace_if(
        base.begin(), base.end(),
        [](char c) { return c == '.' || c == ' ' || c == '\t' || c == '\n'; }, '_');
    SC_REPORT_WARNING("illegal characters", (given + " substituted by " + base).c_str());
  }
  const std::string prefix = parent_ != nullptr ? parent_->name_ + '.' : "";
  base_ = prefix.size();
  name_ = prefix + base;
  if (context_->objects.contains(name_)) {
    const std::string given = name_;
    while (context_->objects.contains(name_)) name_ = prefix + sc_gen_unique_name(base.c_str());
    SC_REPORT_WARNING("object already exists",
                      (given + ". Latter declaration will be renamed to " + name_).c_str());
  }
  context_->objects.emplace(name_, this);
  (parent_ != nullptr ? parent_->children_ : context_->top_level).push_back(this);
}

sc_object::~sc_object() {
  if (context_ == nullptr) return;
  context_->Forget(*this);
  for (sc_object* child : children_) context_->top_level.emplace_back(child)->parent_ = nullptr;
  EraseLast(parent_ != nullptr ? parent_->children_ : context_->top_level, this);
}

const char* sc_gen_unique_name(const char* base, bool preserve_first) {
  Context& context = Context::Current();
  const sc_object* parent = context.parent();
  const int number = context.name_counts[(parent != nullptr ? parent->name_ : "") + '.' + base]++;
  context.generated_name =
      number == 0 && preserve_first ? base : base + ('_' + std::to_string(number));
  return context.generated_name.c_str();
}

const std::vector<sc_object*>& sc_get_top_level_objects() { return Context::Current().top_level; }

sc_object* sc_find_object(const char* name) {
  const auto found = Context::Current().objects.find(name);
  return found != Context::Current().objects.end() ? found->second : nullptr;
}

}  // namespace sc_core
