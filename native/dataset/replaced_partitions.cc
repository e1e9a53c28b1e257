#include "dataset/replaced_partitions.h"

#include "base/text.h"
#include "dataset/folder_pruning.h"
#include "expr/transforms.h"
#include "nested/cast.h"
#include "nested/layout.h"
#include "nested/unify.h"
#include "values/types.h"

namespace nested_arrow {
namespace {

// Text that spells an instant counts as one, since folders spell instants in their own way.
TypePtr TypeOfOperand(Data literal) {
  if (IsList(literal->type->id())) literal = Data(literal->child_data[0]);
  const TypePtr instant = arrow::timestamp(arrow::TimeUnit::MICRO, "UTC");
  return IsText(literal->type->id()) && Convert(literal, instant).ok() ? instant : literal->type;
}

// Of the first literal that an operator sets beside the column, or null.
TypePtr ComparedType(const Expr& expr, const std::string& column) {
  const auto is_column = [&](const Expr& part) {
    return part.is_column() && part.path.names == std::vector{column};
  };
  const auto literal = std::ranges::find_if(expr.operands, &Expr::is_literal);
  const bool is_operator = expr.IsOneOf(
      {"eq", "ne", "lt", "lte", "gt", "gte", "between", "isIn", "add", "sub", "mul", "div", "mod"});
  if (is_operator && literal != expr.operands.end() &&
      std::ranges::any_of(expr.operands, is_column))
    return TypeOfOperand(literal->literal);
  for (const Expr& part : expr.operands) {
    if (TypePtr type = ComparedType(part, column)) return type;
  }
  return nullptr;
}

TypePtr ColumnType(const std::string& column, const std::vector<SchemaPtr>& schemas,
                   const Expr& condition) {
  TypePtr type = arrow::null();
  for (const SchemaPtr& schema : schemas) {
    if (const FieldPtr field = schema->GetFieldByName(column))
      type = Unify(type, DecodedType(field->type())).ValueOr(type);
  }
  if (type->id() == Type::NA) type = ComparedType(condition, column);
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
  FieldVector fields;
  for (const std::string& name : destination.partition_by)
    fields.push_back(arrow::field(name, ColumnType(name, schemas, *destination.replace_where)));
  ReplacedPartitions replaced;
  replaced.columns_ = arrow::schema(fields);
  const TypePtr row = arrow::struct_(fields);
  ARROW_RETURN_NOT_OK(WithContext(PrepareCondition(row, *destination.replace_where),
                                  "in replaceWhere, which sees only the partitionBy columns of a "
                                  "folder that is no Delta table"));
  ARROW_ASSIGN_OR_RAISE(replaced.condition_, ResolveColumns(*destination.replace_where, row));
  return replaced;
}

Result<bool> ReplacedPartitions::Has(const std::vector<Partition>& partitions) const {
  if (partitions.empty()) return false;
  return WithContext(PartitionsMeet(condition_, partitions, *columns_), "in replaceWhere, at ",
                     Quoted(partitions.back().folder));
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
