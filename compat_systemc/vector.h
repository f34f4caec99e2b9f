// sc_vector.
#pragma once

#include <functional>
#include <iterator>
#include <string>
#include <vector>

#include "verge/compat_systemc/context.h"
#include "verge/compat_systemc/report.h"

namespace verge::systemc::internal {

// Indexing and binding over a list of objects that are held elsewhere.
template <class T>
class Elements {
 public:
  class iterator {
   public:
    using iterator_category = std::random_access_iterator_tag;
    using value_type = T;
    using difference_type = std::ptrdiff_t;
    using pointer = T*;
    using reference = T&;

    iterator(T* const* place = nullptr) : place_(place) {}
    T& operator*() const { return **place_; }
    T* operator->() const { return *place_; }
    T& operator[](difference_type n) const { return *place_[n]; }
    iterator& operator+=(difference_type n) { return *this = place_ + n; }
    iterator& operator-=(difference_type n) { return *this += -n; }
    iterator& operator++() { return *this += 1; }
    iterator& operator--() { return *this -= 1; }
    iterator operator++(int) { return place_++; }
    iterator operator--(int) { return place_--; }
    iterator operator+(difference_type n) const { return place_ + n; }
    iterator operator-(difference_type n) const { return place_ - n; }
    difference_type operator-(const iterator& other) const { return place_ - other.place_; }
    auto operator<=>(const iterator&) const = default;

   private:
    T* const* place_;
  };
  using const_iterator = iterator;
  using size_type = std::size_t;

  size_type size() const { return elements_.size(); }
  iterator begin() const { return elements_.data(); }
  iterator end() const { return elements_.data() + size(); }
  iterator cbegin() const { return begin(); }
  iterator cend() const { return end(); }
  T& operator[](size_type index) const { return *elements_[index]; }
  T& at(size_type index) const {
    if (index >= size())
      SC_REPORT_ERROR(
          "out of bounds",
          ("index " + std::to_string(index) + " of a vector of " + std::to_string(size())).c_str());
    return *elements_.at(index);
  }
  std::vector<sc_core::sc_object*> get_elements() const {
    return {elements_.begin(), elements_.end()};
  }

  // These return the first element that is left unbound.
  template <class Iterator>
  iterator bind(Iterator first, Iterator last, iterator from) const {
    for (; first != last && from != end(); ++first, ++from) from->bind(*first);
    return from;
  }
  template <class Iterator>
  iterator bind(Iterator first, Iterator last) const {
    return bind(first, last, begin());
  }
  template <class Container>
  iterator bind(Container&& targets) const {
    return bind(targets.begin(), targets.end());
  }
  template <class... Arguments>
  iterator operator()(Arguments&&... arguments) const {
    return bind(arguments...);
  }

  std::vector<T*> elements_;
};

}  // namespace verge::systemc::internal

namespace sc_core {

template <class T>
class sc_vector : public sc_object, public verge::systemc::internal::Elements<T> {
 public:
  sc_vector() : sc_vector(sc_gen_unique_name("vector")) {}
  explicit sc_vector(const char* name) : sc_object(name) {}
  sc_vector(const char* name, std::size_t count) : sc_object(name) { init(count); }
  template <class Creator>
  sc_vector(const char* name, std::size_t count, Creator create) : sc_object(name) {
    init(count, create);
  }
  sc_vector(const sc_vector&) = delete;
  ~sc_vector() override {
    for (auto element = this->elements_.rbegin(); element != this->elements_.rend(); ++element)
      delete *element;
  }
  const char* kind() const override { return "sc_vector"; }

  static T* create_element(const char* name, std::size_t /*index*/) { return new T(name); }
  void init(std::size_t count) { init(count, &create_element); }
  // The elements are its siblings in the hierarchy.
  template <class Creator>
  void init(std::size_t count, Creator create) {
    if (count > 0 && this->size() > 0)
      return SC_REPORT_ERROR("sc_vector::init called for non-empty vector", name());
    const verge::systemc::internal::Context::Within scope(*simcontext(), get_parent_object());
    for (std::size_t k = 0; k < count; ++k)
      this->elements_.push_back(create((basename() + ('_' + std::to_string(k))).c_str(), k));
  }
};

template <class T, class Member, class Owner>
verge::systemc::internal::Elements<Member> sc_assemble_vector(sc_vector<T>& vector,
                                                              Member Owner::*member) {
  verge::systemc::internal::Elements<Member> members;
  for (T& element : vector) members.elements_.push_back(&(element.*member));
  return members;
}

}  // namespace sc_core
