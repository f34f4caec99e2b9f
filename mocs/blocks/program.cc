#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "verge/mocs/blocks/sheet.h"

namespace verge::blocks::internal {
namespace {

constexpr double kZero = 0;

}  // namespace

const Program& Sheet::ProgramFor(int node) {
  programs.resize(nodes.size());
  if (!programs[node]) programs[node] = std::make_unique<Program>(*this, std::vector{node});
  return *programs[node];
}

bool Sheet::Hold(const Node& node, double value) {
  if (std::isnan(value)) throw std::domain_error("a held value is set to NaN");
  return std::exchange(values[node.slot], value) != value;
}

Program::Program(Sheet& sheet, const std::vector<int>& wanted)
    : sheet_(sheet), results_(wanted.size()) {
  for (const double& value : sheet.values) sources_.push_back(&value);
  std::vector<std::optional<Form>> forms(sheet.nodes.size());
  for (std::size_t k = 0; k < wanted.size(); ++k) Store(Compile(wanted[k], forms), &results_[k]);
  sources_ = {};
}

const Program::Form& Program::Compile(int index, std::vector<std::optional<Form>>& forms) {
  if (forms[index]) return *forms[index];
  const Node& node = sheet_.nodes[index];
  const auto input = [&](std::size_t k) -> const Form& { return Compile(node.inputs[k], forms); };
  const auto computed = [&](const double* value) {
    sources_.push_back(value);
    return Form{{{static_cast<int>(sources_.size()) - 1, 1.0}}};
  };
  Form form;
  if (node.slot >= 0) {
    if (node.slot < sheet_.time_slot) variables_.push_back(node.slot);
    form.terms = {{node.slot, 1}};
  } else if (node.kind == Node::Kind::kLinear) {
    form.constant = node.constant;
    for (std::size_t k = 0; k < node.inputs.size(); ++k) {
      form.constant += node.factors[k] * input(k).constant;
      for (const auto& [slot, factor] : input(k).terms) {
        const auto same = std::find_if(form.terms.begin(), form.terms.end(),
                                       [slot = slot](auto term) { return term.first == slot; });
        (same != form.terms.end() ? *same : form.terms.emplace_back(slot, 0)).second +=
            node.factors[k] * factor;
      }
    }
    // Folding a long sum into each reader would repeat its work.
    if (form.terms.size() > 3) form = computed(Materialize(form));
  } else if (node.kind == Node::Kind::kUnary) {
    Store(input(0), &temporaries_.emplace_back()).unary = node.unary;
    form = computed(steps_.back().target);
  } else {
    Call call = {&node, {}};
    for (std::size_t k = 0; k < node.inputs.size(); ++k)
      call.arguments.push_back(Materialize(input(k)));
    Step& step = Store({}, &temporaries_.emplace_back());
    if (node.kind == Node::Kind::kProduct) {
      step.sources = {call.arguments[0], call.arguments[1], &kZero};
      step.special = kMultiply;
    } else {
      step.special = static_cast<int>(calls_.size());
      arguments_.resize(std::max(arguments_.size(), node.inputs.size()));
      calls_.push_back(std::move(call));
    }
    form = computed(step.target);
  }
  return forms[index].emplace(std::move(form));
}

Program::Step& Program::Store(const Form& form, double* target) {
  std::size_t next = 0;
  do {
    Step step = {{&kZero, &kZero, &kZero},
                 {0, 0, 0},
                 next == 0 ? form.constant : 0,
                 target,
                 nullptr,
                 kPlain};
    std::size_t place = 0;
    if (next > 0) std::tie(step.sources[0], step.factors[0], place) = std::tuple(target, 1, 1);
    for (; place < 3 && next < form.terms.size(); ++place, ++next) {
      step.sources[place] = sources_[form.terms[next].first];
      step.factors[place] = form.terms[next].second;
    }
    steps_.push_back(step);
  } while (next < form.terms.size());
  return steps_.back();
}

const double* Program::Materialize(const Form& form) {
  if (form.terms.size() == 1 && form.terms[0].second == 1 && form.constant == 0)
    return sources_[form.terms[0].first];
  return Store(form, &temporaries_.emplace_back()).target;
}

void Program::Run(double t, ConstValues x, Values results) const {
  double* values = sheet_.values.data();
  for (const int variable : variables_) values[variable] = x[variable];
  values[sheet_.time_slot] = t;
  for (const Step& step : steps_) {
    if (step.special == kPlain) [[likely]] {
      const double sum = (step.constant + step.factors[0] * *step.sources[0]) +
                         (step.factors[1] * *step.sources[1] + step.factors[2] * *step.sources[2]);
      *step.target = step.unary != nullptr ? step.unary(sum) : sum;
    } else if (step.special == kMultiply) {
      *step.target = *step.sources[0] * *step.sources[1];
    } else {
      const Call& call = calls_[step.special];
      for (std::size_t k = 0; k < call.arguments.size(); ++k) arguments_[k] = *call.arguments[k];
      *step.target = call.node->general(ConstValues(arguments_).first(call.arguments.size()));
    }
  }
  for (std::size_t k = 0; k < results.size(); ++k) results[k] = results_[k];
}

}  // namespace verge::blocks::internal
