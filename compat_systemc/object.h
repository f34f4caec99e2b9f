// sc_object: names and the hierarchy.
#pragma once

#include <iostream>
#include <string>
#include <vector>

namespace verge::systemc::internal {
class Context;
}  // namespace verge::systemc::internal

namespace sc_core {

class sc_trace_file;
using sc_simcontext = verge::systemc::internal::Context;

class sc_object {
 public:
  sc_object(const sc_object& other) : sc_object(other.basename()) {}
  sc_object& operator=(const sc_object& /*other*/) { return *this; }
  virtual ~sc_object();

  const char* name() const { return name_.c_str(); }
  const char* basename() const { return name() + base_; }
  virtual const char* kind() const { return "sc_object"; }
  virtual void print(std::ostream& out = std::cout) const { out << name(); }
  virtual void dump(std::ostream& out = std::cout) const {
    out << "name = " << name() << "\nkind = " << kind() << '\n';
  }
  virtual void trace(sc_trace_file* /*file*/) const {}
  virtual const std::vector<sc_object*>& get_child_objects() const { return children_; }

  sc_object* get_parent_object() const { return parent_; }
  sc_object* get_parent() const { return parent_; }
  sc_simcontext* simcontext() const { return context_; }

 protected:
  sc_object() : sc_object(nullptr) {}
  explicit sc_object(const char* name);

  // The elaboration callbacks, which SystemC gives to modules, ports, exports and channels.
  virtual void before_end_of_elaboration() {}
  virtual void end_of_elaboration() {}
  virtual void start_of_simulation() {}
  virtual void end_of_simulation() {}

 private:
  friend class verge::systemc::internal::Context;

  friend const char* sc_gen_unique_name(const char* base, bool preserve_first);

  sc_simcontext* context_;  // null once the simulation is gone
  sc_object* parent_;
  std::string name_;
  std::size_t base_ = 0;
  std::vector<sc_object*> children_;
};

const char* sc_gen_unique_name(const char* base, bool preserve_first = false);
const std::vector<sc_object*>& sc_get_top_level_objects();
sc_object* sc_find_object(const char* name);

}  // namespace sc_core
