#include "dataset/folder_pruning.h"

#include "expr/transforms.h"
#include "nested/layout.h"

namespace nested_arrow {
namespace {

bool MayHold(const Expr& condition, const std::vector<Partition>& partitions,
             const arrow::Schema& row) {
  const auto part_may_hold = [&](const Expr& part) { return MayHold(part, partitions, row); };
  if (condition.Is("and")) return std::ranges::all_of(condition.operands, part_may_hold);
  if (condition.Is("or")) return std::ranges::any_of(condition.operands, part_may_hold);
  return PartitionsMeet(condition, partitions, row).ValueOr(true);
}

}  // namespace

Result<bool> PartitionsMeet(const Expr& condition, const std::vector<Partition>& partitions,
                            const arrow::Schema& schema) {
  FieldVector fields;
  DataVector values;
  for (const ColumnUse& use : ColumnsUsed(condition)) {
    const std::string& name = use.path.at(0);
    if (std::ranges::count(fields, name, &arrow::Field::name)) continue;
    const auto partition = std::ranges::find(partitions, name, &Partition::column);
    const FieldPtr field = schema.GetFieldByName(name);
    if (partition == partitions.end() || !field) return Status::KeyError(name);
    const TypePtr& type = field->type();
    ARROW_ASSIGN_OR_RAISE(values.emplace_back(), partition->ValueAs(type));
    fields.push_back(arrow::field(name, type));
  }
  const TypePtr row = arrow::struct_(fields);
  ARROW_ASSIGN_OR_RAISE(const Evaluation test, PrepareCondition(row, condition));
  ARROW_ASSIGN_OR_RAISE(const Data answer, test.evaluate(MakeBatch(row, 1, std::move(values))));
  const Slot slot = Resolve(*answer, 0);
  return !IsNullAt(*answer, 0) &&
         bit_util::GetBit(slot.data->buffers[1]->data(), slot.data->offset + slot.index);
}

bool MayMatch(const std::vector<ExprPtr>& conditions, const std::vector<Partition>& partitions,
              const arrow::Schema& row) {
  return partitions.empty() || std::ranges::all_of(conditions, [&](const ExprPtr& condition) {
           return MayHold(*condition, partitions, row);
         });
}

bool FolderVerdicts::MayMatch(const std::vector<Partition>& partitions) {
  Key key;
  for (const Partition& partition : partitions) key.emplace_back(partition.column, partition.value);
  const auto [verdict, is_new] = known_.try_emplace(std::move(key));
  if (is_new) verdict->second = nested_arrow::MayMatch(conditions_, partitions, row_);
  return verdict->second;
}

}  // namespace nested_arrow
