#include "rows/aggregation.h"

#include "base/text.h"
#include "expr/binder.h"
#include "expr/call.h"
#include "expr/editor.h"
#include "expr/frame.h"
#include "nested/cast.h"
#include "nested/field_set.h"
#include "nested/gather.h"
#include "nested/structs.h"
#include "values/decimal.h"

namespace nested_arrow {
namespace {

using BatchFunction = std::function<Result<Data>(const Data& batch)>;

Expr Named(std::string name) { return Expr::Column({{std::move(name)}}); }

// The fields of the rows that an expression reads.
struct Narrowed {
  Projection projection;
  TypePtr type;

  Narrowed(const TypePtr& row, const Expr& resolved) {
    FieldSet fields;
    AddColumnsUsed(resolved, fields);
    projection = fields.In(*row, *row);
    type = projection.Apply(row);
  }
  Data operator()(const Data& batch) const { return projection.Apply(batch, type); }
};

// How a reducer takes its values.
struct Method {
  // Null for their own.
  TypePtr value_type;
  std::function<AccumulatorPtr()> start;
  // If set, the values go in as the one field of such a row.
  TypePtr row = nullptr;
};

Result<Method> Folding(const Expr& reducer, const TypePtr& value_type, bool in_stages) {
  const TypePtr row = arrow::struct_({arrow::field("value", value_type)});
  Expr fold = reducer;
  fold.operands[0] = Named("value");
  if (reducer.IsOneOf({"minBy", "maxBy"})) fold.operands[1] = Expr::Column({{"value", "key"}});
  ARROW_ASSIGN_OR_RAISE(const Evaluation evaluation, PrepareAggregation(row, fold));
  return Method{value_type, std::bind_front(in_stages ? StagedFolder : Folder, row, evaluation),
                row};
}

Result<Method> MethodFor(const Expr& reducer, const TypePtr& own, const TypePtr& result) {
  const TypePtr& plain = ValueType(own);
  if (reducer.Is("count")) return Method{nullptr, Counter};
  if (reducer.Is("countDistinct") && !Contains(*own, Type::DENSE_UNION) &&
      !Contains(*own, Type::SPARSE_UNION)) {
    return Method{nullptr, DistinctCounter};
  }
  if (reducer.IsOneOf({"stddev", "variance"}))
    return Method{arrow::float64(), std::bind_front(Variance, reducer.Is("stddev"))};
  if (reducer.Is("list")) return Method{nullptr, std::bind_front(Collector, result)};
  if (reducer.IsOneOf({"min", "max"}) && NumberExtreme(result, false))
    return Method{result, std::bind_front(NumberExtreme, result, reducer.Is("max"))};
  const std::string shown = Printable(ToString(reducer));
  if (reducer.Is("mean") && plain->id() == Type::DECIMAL256)
    return Method{plain, std::bind_front(Decimal256Mean, AsDecimal(*plain).scale(), shown)};
  if (reducer.IsOneOf({"sum", "mean"}) && plain->id() != Type::DECIMAL256) {
    if (arrow::is_decimal(plain->id())) {
      const arrow::DecimalType& decimal = AsDecimal(*plain);
      return Method{arrow::decimal128(decimal.precision(), decimal.scale()),
                    std::bind_front(ExactTotal, result, decimal.scale(), shown)};
    }
    if (!arrow::is_integer(plain->id()) && plain->id() != Type::BOOL &&
        plain->id() != Type::DURATION) {
      return Method{arrow::float64(), std::bind_front(FloatTotal, reducer.Is("mean"))};
    }
    return Method{plain->bit_width() == 64 || plain->id() == Type::INT32 ? plain : arrow::int64(),
                  std::bind_front(ExactTotal, result, std::nullopt, shown)};
  }
  const bool in_stages =
      reducer.IsOneOf({"sum", "min", "max", "any", "all", "first", "last", "minBy", "maxBy"});
  return Folding(reducer, in_stages ? result : own, in_stages);
}

class Splitter {
 public:
  explicit Splitter(SharedValues& shared)
      : shared_(shared), row_(shared.row()), graph_(arrow::large_list(row_)) {}

  // Replaces each reducer of the group by a column of `fields`.
  Status Split(Expr& expr) {
    if (!expr.on_group) {
      for (Expr& operand : expr.operands) ARROW_RETURN_NOT_OK(Split(operand));
      return Status::OK();
    }
    // The name is for the messages of what is left.
    std::string name = ToString(expr);
    const bool has_key = expr.IsOneOf({"minBy", "maxBy"}) && !NeedsWholeGroups(expr);
    if (has_key) PairWithKey(expr);
    ARROW_ASSIGN_OR_RAISE(const Bound bound, Bind(graph_, expr));
    const NodePtr node = bound.node;
    ARROW_ASSIGN_OR_RAISE(reductions.emplace_back(), Reduce(expr, node->type));
    while (std::ranges::count(fields, name, &arrow::Field::name)) name += " ";
    fields.push_back(FieldFor(name, node));
    expr = has_key ? Expr::Column({{name, "value"}}) : Named(name);
    return Status::OK();
  }

  std::vector<Reduction> reductions;
  FieldVector fields;

 private:
  // Whether the values depend on the other rows of the group, or must first be put in order.
  static bool NeedsWholeGroups(const Expr& reducer) {
    const Expr* value = &reducer.operands[0];
    while (value->Is("where")) value = &value->operands[0];
    return value->Is("sortBy") || std::ranges::any_of(reducer.operands, [](const Expr& operand) {
             return operand.Has(&Expr::on_group);
           });
  }

  // With its key beside it, the best value so far can meet later ones.
  static void PairWithKey(Expr& reducer) {
    Expr* value = &reducer.operands[0];
    while (value->Is("where")) value = &value->operands[0];
    *value = Expr::Call("struct", {*value, reducer.operands[1]});
    value->names = {"value", "key"};
  }

  Result<Reduction> FromWholeGroups(const Expr& reducer) const {
    const Narrowed narrowed(row_, reducer);
    ARROW_ASSIGN_OR_RAISE(const Evaluation fold, PrepareAggregation(narrowed.type, reducer));
    return Reduction{[narrowed](const Data& batch, const DataVector&, const GroupIds& groups) {
                       return GroupInput{narrowed(batch), groups};
                     },
                     std::bind_front(Folder, narrowed.type, fold)};
  }

  Result<Reduction> Reduce(const Expr& reducer, const TypePtr& result) {
    if (reducer.operands.empty()) {
      return Reduction{[](const Data&, const DataVector&, const GroupIds& groups) {
                         return GroupInput{nullptr, groups};
                       },
                       Counter};
    }
    if (NeedsWholeGroups(reducer)) return FromWholeGroups(reducer);
    const Expr* value = &reducer.operands[0];
    std::vector<Expr> conditions;
    for (; value->Is("where"); value = &value->operands[0]) {
      conditions.insert(conditions.begin(), value->operands[1]);
    }
    BatchFunction test;
    if (!conditions.empty()) {
      ARROW_ASSIGN_OR_RAISE(const Evaluation condition,
                            PrepareCondition(row_, Conjunction(conditions)));
      test = condition.evaluate;
    }
    const Narrowed narrowed(row_, *value);
    ARROW_ASSIGN_OR_RAISE(const Evaluation own, PrepareEvaluation(narrowed.type, *value));
    ARROW_ASSIGN_OR_RAISE(const Method method, MethodFor(reducer, own.type, result));
    // A value that is left out must not be computed, since that could fail.
    SharedValues apart(narrowed.type);
    ARROW_ASSIGN_OR_RAISE(const size_t place,
                          (test ? apart : shared_).Add(*value, method.value_type));
    ARROW_ASSIGN_OR_RAISE(const KeyColumns compute, test ? apart.Finish() : KeyColumns());
    const auto feed = [=](const Data& batch, const DataVector& shared,
                          const GroupIds& groups) -> Result<GroupInput> {
      GroupInput input{test ? narrowed(batch) : shared[place], groups};
      if (test) {
        ARROW_RETURN_NOT_OK(KeepPassing(test(batch), input));
        ARROW_ASSIGN_OR_RAISE(const DataVector values, compute(input.values));
        input.values = values[place];
      }
      if (method.row) input.values = MakeBatch(method.row, input.groups.size(), {input.values});
      return input;
    };
    return Reduction{feed, method.start};
  }

  static Status KeepPassing(const Result<Data>& mask, GroupInput& input) {
    ARROW_RETURN_NOT_OK(mask);
    ARROW_ASSIGN_OR_RAISE(const BufferPtr bits, TrueBits(*mask));
    const Selection passing = SelectBits(bits, input.groups.size());
    size_t kept = 0;
    passing.ForEachIndex([&](int64_t i) { input.groups[kept++] = input.groups[i]; });
    input.groups.resize(kept);
    return Gather(input.values, passing).Value(&input.values);
  }

  SharedValues& shared_;
  TypePtr row_;
  Graph graph_;
};

}  // namespace

Result<size_t> SharedValues::Add(const Expr& value, const TypePtr& type) {
  ARROW_ASSIGN_OR_RAISE(const Bound bound, Bind(*graph_, value));
  NodePtr node = bound.node;
  if (type && type->id() == Type::DOUBLE && kNumbers.holds(node->id())) {
    ARROW_ASSIGN_OR_RAISE(node, graph_->Cast(node, node->value_type()));
    ARROW_ASSIGN_OR_RAISE(node, Plain(*graph_, node));
    ARROW_ASSIGN_OR_RAISE(node, ToFloat64(*graph_, node));
  } else if (type) {
    ARROW_ASSIGN_OR_RAISE(node, graph_->Cast(node, type));
  }
  nodes_.push_back(node);
  return nodes_.size() - 1;
}

Result<KeyColumns> SharedValues::Finish() const {
  if (nodes_.empty()) return KeyColumns();
  FieldVector fields;
  for (const NodePtr node : nodes_) fields.push_back(arrow::field("", node->type));
  ARROW_ASSIGN_OR_RAISE(const NodePtr all,
                        graph_->Apply(StructOfOperands(arrow::struct_(fields)), nodes_));
  return [graph = graph_, all](const Data& batch) -> Result<DataVector> {
    ARROW_ASSIGN_OR_RAISE(const Data values, Evaluate(all, batch));
    return FlattenStruct(values);
  };
}

Result<Aggregate> PrepareAggregate(const std::string& name, const Expr& resolved,
                                   SharedValues& shared) {
  Splitter splitter(shared);
  Expr rest = resolved;
  ARROW_RETURN_NOT_OK(splitter.Split(rest));
  const TypePtr type = arrow::struct_(splitter.fields);
  ARROW_ASSIGN_OR_RAISE(const Evaluation combined, PrepareEvaluation(type, rest));
  const auto combine = [type, combined](DataVector values, int64_t length) -> Result<Data> {
    for (int i = 0; i < type->num_fields(); ++i) {
      ARROW_ASSIGN_OR_RAISE(values[i], Convert(values[i], type->field(i)->type()));
    }
    return combined.evaluate(MakeBatch(type, length, std::move(values)));
  };
  return Aggregate{combined.AsField(name), std::move(splitter.reductions), combine};
}

}  // namespace nested_arrow
