// A plan is a tree of plain data: a source, and the steps to apply to it, of which some take
// further plans as inputs. It is bound to a schema (step.h), its work is pushed down (pushdown.h),
// and it is lowered to operators (lower.h) that exec/ runs.
#pragma once

#include <variant>

#include "expr/expr.h"
#include "formats/source.h"
#include "nested/field_set.h"
#include "rows/flow.h"

namespace nested_arrow {

// A plan as an input of a step, such as the right side of a join. It runs once, and its methods
// are called in this order.
class Subplan {
 public:
  virtual ~Subplan() = default;

  // Gives the schema of its rows. It may be called again.
  virtual Result<SchemaPtr> Bind() = 0;
  // If that is known without reading them.
  virtual Result<std::optional<int64_t>> CountRows() = 0;
  // Its rows will have just the `wanted` fields, and be those for which all the conditions hold.
  virtual Status Lower(const FieldSet& wanted, const std::vector<Expr>& conditions) = 0;
  virtual Result<std::string> Explain() const = 0;
  // As Source::live.
  virtual bool live() const = 0;
  virtual Pull Start() = 0;
  // In place of the rest, for one that is not needed.
  virtual void Close() = 0;
};
using SubplanPtr = std::shared_ptr<Subplan>;

// A value in a step's spec. A path is a string or a list of strings.
struct Argument {
  using List = std::vector<Argument>;
  std::variant<std::monostate, bool, double, std::string, List, SchemaPtr, ExprPtr, SubplanPtr>
      value;

  // Plans also come from job queues, so a value of another kind is refused, with an exception.
  template <typename T>
  T As() const {
    if constexpr (std::is_same_v<T, int64_t>) {
      return static_cast<int64_t>(std::clamp(As<double>(), -0x1p53, 0x1p53));
    } else if constexpr (std::is_same_v<T, Path>) {
      if (std::holds_alternative<std::string>(value)) return {{As<std::string>()}, true};
      return {ListOf<std::string>(), false};
    } else {
      if (const T* held = std::get_if<T>(&value)) return *held;
      throw std::invalid_argument("an argument is missing, or of the wrong kind");
    }
  }

  template <typename T>
  std::optional<T> IfGiven() const {
    return value.index() == 0 ? std::nullopt : std::optional<T>(As<T>());
  }

  template <typename T>
  std::vector<T> ListOf() const {
    std::vector<T> items;
    for (const Argument& item : As<List>()) items.push_back(item.As<T>());
    return items;
  }
};

// A step as it was asked for. lib/data/steps.ts makes these.
struct StepSpec {
  std::string op;
  std::map<std::string, Argument> arguments;

  Argument operator[](const std::string& name) const {
    const auto found = arguments.find(name);
    return found == arguments.end() ? Argument() : found->second;
  }
};

struct Plan {
  using Opener = std::function<Result<SourcePtr>(const ReadOptions&)>;

  Opener open;
  ReadOptions options;
  std::vector<StepSpec> specs;
  // Off, all of the source is read and each step runs where it stands. Tests compare the two.
  bool push_down = true;
};

}  // namespace nested_arrow
