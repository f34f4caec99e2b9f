#pragma once

#include <string>
#include <utility>

namespace verge {

// A named piece of a model. Its simulator owns it, and it never moves.
class Part {
 public:
  Part() = default;
  Part(const Part&) = delete;
  Part& operator=(const Part&) = delete;
  virtual ~Part() = default;

  // With its scopes: "car.gearbox.gear".
  const std::string& name() const { return name_; }

 protected:
  void set_name(std::string name) { name_ = std::move(name); }

 private:
  friend class Scope;
  std::string name_;
};

}  // namespace verge
