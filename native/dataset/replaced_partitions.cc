#include "dataset/replaced_partitions.h"

#include "base/text.h"
#include "dataset/folder_pruning.h"
#include "expr/transforms.h"
#include "nested/layout.h"
#include "nested/unify.h"
#include "values/types.h"

namespace nested_arrow {
namespace {

// Of the first literal that stands beside the column in a call, or null.
TypePtr ComparedType(const Expr& expr, const std::string& column) {
  const auto is_column = [&](const Expr& part) {
    return part.is_column() && part.path.names == std::vector{column};
  };
  const auto literal = std::ranges::find_if(expr.operands, &Expr::is_literal);
  if (literal != expr.operands.end() && std::ranges::any_of(expr.operands, is_column)) {
    const TypePtr& type = literal->literal->type;
    return IsList(type->id()) ? type->field(0)->type() : type;
  }
  for (const Expr& part : expr.operands) {
    if (TypePtr type = ComparedType(part, column)) return type;
  }
  return nullptr;
}

enum class Guess { kCompared, kText, kInstant };

TypePtr ColumnType(const std::string& column, const std::vector<SchemaPtr>& schemas,
                   const Expr& condition, Guess guess) {
  TypePtr type = arrow::null();
  for (const SchemaPtr& schema : schemas) {
    if (const FieldPtr field = schema->GetFieldByName(column))
      type = Unify(type, DecodedType(field->type())).ValueOr(type);
  }
  if (type->id() == Type::NA && guess == Guess::kInstant)
    return arrow::timestamp(arrow::TimeUnit::MICRO, "UTC");
  if (type->id() == Type::NA && guess == Guess::kCompared) type = ComparedType(condition, column);
  if (!type || type->id() == Type::NA) return arrow::utf8();
  // Folders that no file gives a type may hold any integer.
  return arrow::is_integer(type->id()) && type->id() != Type::UINT64 ? arrow::int64() : type;
}

}  // namespace

Result<ReplacedPartitions> ReplacedPartitions::Make(const Destination& destination,
                                                    const std::vector<SchemaPtr>& schemas) {
  if (destination.partition_by.empty())
    return Status::TypeError(
        "replaceWhere needs partitionBy, unless the destination is a Delta table");
  const Expr& condition = *destination.replace_where;
  const auto columns_by = [&](Guess guess) {
    FieldVector fields;
    for (const std::string& name : destination.partition_by)
      fields.push_back(arrow::field(name, ColumnType(name, schemas, condition, guess)));
    return fields;
  };
  const auto bind = [&](const FieldVector& fields) -> Result<Expr> {
    const TypePtr row = arrow::struct_(fields);
    ARROW_RETURN_NOT_OK(WithContext(PrepareCondition(row, condition),
                                    "in replaceWhere, which sees only the partitionBy columns of a "
                                    "folder that is no Delta table"));
    return ResolveColumns(condition, row);
  };
  ReplacedPartitions replaced;
  FieldVector fields = columns_by(Guess::kCompared);
  Result<Expr> bound = bind(fields);
  if (!bound.ok()) {
    // The literal may be an argument, as that of slice() is.
    fields = columns_by(Guess::kText);
    bound = bind(fields);
  }
  replaced.columns_ = arrow::schema(fields);
  ARROW_ASSIGN_OR_RAISE(replaced.condition_, std::move(bound));
  const FieldVector instants = columns_by(Guess::kInstant);
  for (size_t i = 0; i < fields.size(); ++i) {
    if (IsText(fields[i]->type()->id())) fields[i] = instants[i];
  }
  replaced.with_instants_ = arrow::schema(fields);
  replaced.on_instants_ = bind(fields);
  return replaced;
}

bool ReplacedPartitions::DependsOnGuess(const std::vector<Partition>& partitions, bool has) const {
  if (with_instants_->Equals(*columns_)) return false;
  if (on_instants_.ok())
    return PartitionsMeet(*on_instants_, partitions, *with_instants_).ValueOr(has) != has;
  // Folders have a space before a time of day, so they do not sort as other text of instants does.
  const auto is_used = [&](const std::string& name) {
    return std::ranges::any_of(ColumnsUsed(condition_),
                               [&](const ColumnUse& use) { return use.path.at(0) == name; });
  };
  return std::ranges::any_of(partitions, [&](const Partition& partition) {
    const FieldPtr field = with_instants_->GetFieldByName(partition.column);
    return field && !field->Equals(columns_->GetFieldByName(partition.column)) &&
           is_used(partition.column) && partition.value &&
           partition.value->find(' ') != std::string::npos && partition.ValueAs(field->type()).ok();
  });
}

Result<bool> ReplacedPartitions::Has(const std::vector<Partition>& partitions) const {
  if (partitions.empty()) return false;
  const std::string folder = Quoted(partitions.back().folder);
  ARROW_ASSIGN_OR_RAISE(const bool has,
                        WithContext(PartitionsMeet(condition_, partitions, *columns_),
                                    "in replaceWhere, at ", folder));
  if (!DependsOnGuess(partitions, has)) return has;
  return Status::TypeError("whether replaceWhere holds for ", folder,
                           " depends on whether that is text or a timestamp, and no row tells; "
                           "compare with a Date, or write an empty table that has the column");
}

Status ReplacedPartitions::CheckHas(const std::string& folders) const {
  ARROW_ASSIGN_OR_RAISE(const bool has, Has(PartitionsOfPath(folders)));
  return has ? Status::OK() : OutsideReplaced("the rows for " + Quoted(folders, 1000));
}

Status OutsideReplaced(const std::string& rows) {
  return Status::Invalid(
      "replaceWhere is not true for ", rows,
      ", which a second run would add again; filter() the rows, or widen replaceWhere");
}

}  // namespace nested_arrow
