#include "plan/steps/keys.h"

#include "plan/steps/expressions.h"
#include "values/types.h"
#include "variant/type.h"

namespace nested_arrow {

std::vector<Expr> ExprsOf(const Argument& list) {
  std::vector<Expr> exprs;
  for (const ExprPtr& expr : list.ListOf<ExprPtr>()) exprs.push_back(*expr);
  return exprs;
}

std::vector<KeyOrder> OrdersOf(const StepSpec& spec) {
  auto descending = spec["descending"].ListOf<bool>(),
       nulls_first = spec["nullsFirst"].ListOf<bool>();
  std::vector<KeyOrder> orders(spec["keys"].As<Argument::List>().size());
  descending.resize(orders.size());
  nulls_first.resize(orders.size());
  for (size_t k = 0; k < orders.size(); ++k) orders[k] = {descending[k], nulls_first[k]};
  return orders;
}

Result<Expr> ResolveKey(const Expr& key, const TypePtr& row, std::string_view step) {
  ARROW_ASSIGN_OR_RAISE(const Evaluation evaluation, PrepareEvaluation(row, key));
  if (evaluation.depth > 0) {
    return Status::TypeError(
        step, " needs a key with one value for each row, but ", Spelled(key), " is inside a list; ",
        step == "join" ? "use lookup" : "fold it with a reducer such as max() or list()",
        ", or explode the list first");
  }
  ARROW_RETURN_NOT_OK(CheckKeyType(*evaluation.type, Spelled(key), step));
  return ResolveColumns(key, row);
}

Result<std::vector<Expr>> ResolveKeys(const std::vector<Expr>& keys, const TypePtr& row,
                                      std::string_view step) {
  std::vector<Expr> resolved;
  for (const Expr& key : keys) {
    ARROW_ASSIGN_OR_RAISE(resolved.emplace_back(), ResolveKey(key, row, step));
  }
  return resolved;
}

Result<KeyColumns> PrepareKeys(const TypePtr& row, const std::vector<Expr>& keys) {
  std::vector<Evaluation> evaluations;
  for (const Expr& key : keys) {
    ARROW_ASSIGN_OR_RAISE(evaluations.emplace_back(), PrepareEvaluation(row, key));
  }
  return KeyColumns([evaluations](const Data& batch) -> Result<DataVector> {
    DataVector columns;
    for (const Evaluation& key : evaluations) {
      ARROW_ASSIGN_OR_RAISE(columns.emplace_back(), key.evaluate(batch));
    }
    return columns;
  });
}

FieldSet WithColumnsOf(const std::vector<Expr>& resolved, FieldSet fields) {
  for (const Expr& expr : resolved) AddColumnsUsed(expr, fields);
  return fields;
}

std::string Spelled(const std::vector<Expr>& keys, const std::vector<KeyOrder>& orders) {
  std::string text;
  for (size_t k = 0; k < keys.size(); ++k) {
    const KeyOrder order = k < orders.size() ? orders[k] : KeyOrder();
    text += (k ? ", " : "") + Spelled(keys[k]) + (order.descending ? " descending" : "") +
            (order.nulls_first ? " with nulls first" : "");
  }
  return text;
}

bool TreatsEqualKeysAlike(const Expr& condition, const DataType& row) {
  return std::ranges::all_of(ColumnsUsed(condition), [&](const ColumnUse& use) {
    const auto indices = IndicesOf(row, use.path);
    if (!indices || indices->empty()) return false;
    const DataType& type = *FieldAt(row, *indices)->type();
    return !Contains(type, Type::DOUBLE) && !Contains(type, Type::FLOAT) &&
           !Contains(type, Type::HALF_FLOAT) && !HoldsVariant(type);
  });
}

bool IsOnKeys(const Expr& condition, const std::vector<Expr>& keys, const DataType& row) {
  const auto is_in_key = [&](const ColumnUse& use) {
    return std::ranges::any_of(keys, [&](const Expr& key) {
      return key.is_column() && key.path.names.size() <= use.path.size() &&
             Overlap(key.path.names, use.path);
    });
  };
  return TreatsEqualKeysAlike(condition, row) &&
         std::ranges::all_of(ColumnsUsed(condition), is_in_key);
}

TypePtr WithoutFields(const TypePtr& type, const std::vector<Names>& paths, bool keep_emptied) {
  FieldVector fields;
  for (const FieldPtr& field : type->fields()) {
    std::vector<Names> inside;
    for (const Names& path : paths) {
      if (path[0] == field->name()) inside.emplace_back(path.begin() + 1, path.end());
    }
    if (std::ranges::any_of(inside, &Names::empty)) continue;
    if (inside.empty() || field->type()->id() != Type::STRUCT) {
      fields.push_back(field);
    } else if (auto rest = WithoutFields(field->type(), inside, keep_emptied);
               keep_emptied || rest->num_fields() > 0) {
      fields.push_back(field->WithType(rest));
    }
  }
  return arrow::struct_(std::move(fields));
}

}  // namespace nested_arrow
