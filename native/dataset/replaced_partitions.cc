#include "dataset/replaced_partitions.h"

#include "base/text.h"
#include "dataset/folder_pruning.h"
#include "expr/transforms.h"
#include "values/types.h"

namespace nested_arrow {

Result<ReplacedPartitions> ReplacedPartitions::Make(const Destination& destination,
                                                    const arrow::Schema& rows,
                                                    const SchemaPtr& stored) {
  if (destination.partition_by.empty())
    return Status::TypeError(
        "replaceWhere needs partitionBy, unless the destination is a Delta table");
  FieldVector fields;
  for (const std::string& name : destination.partition_by) {
    FieldPtr field = rows.GetFieldByName(name);
    if (!field || field->type()->id() == Type::NA)
      field = stored ? stored->GetFieldByName(name) : nullptr;
    fields.push_back(arrow::field(name, field ? DecodedType(field->type()) : arrow::utf8()));
  }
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
