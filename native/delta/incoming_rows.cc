#include "delta/incoming_rows.h"

#include <arrow/util/bitmap_ops.h>

#include "dataset/delta/field_names.h"
#include "dataset/replaced_partitions.h"
#include "expr/frame.h"
#include "expr/kernel.h"
#include "nested/cast.h"
#include "nested/checks.h"
#include "nested/chunks.h"
#include "nested/gather.h"
#include "nested/structs.h"
#include "plan/steps/keys.h"
#include "values/types.h"

namespace nested_arrow::delta {
namespace {

// The rows as `delete_when` sees them: with all the table's fields, in its types, and with their
// own others.
TypePtr WithTableFields(const TypePtr& rows, const TypePtr& table) {
  if (table->id() == Type::LIST && IsList(rows->id()))
    return arrow::list(WithTableFields(rows->field(0)->type(), table->field(0)->type()));
  if (table->id() != Type::STRUCT) return table;
  FieldVector fields = rows->id() == Type::STRUCT ? rows->fields() : FieldVector();
  for (const FieldPtr& stored : table->fields()) {
    auto own = std::ranges::find(fields, stored->name(), &arrow::Field::name);
    if (own == fields.end()) own = fields.insert(own, arrow::field(stored->name(), arrow::null()));
    *own = arrow::field(stored->name(), WithTableFields((*own)->type(), stored->type()));
  }
  return arrow::struct_(std::move(fields));
}

TypePtr RowTypeOf(const TableLog& table) {
  return table.schema ? RowType(*table.schema) : arrow::struct_(FieldVector());
}

// Follows a path through structs, in any letter case as Delta does. Gives the type at which that
// ends, which is null if a field is missing, and cuts the path there.
TypePtr FollowStructs(TypePtr type, Names& path) {
  size_t depth = 0;
  for (; depth < path.size() && type->id() == Type::STRUCT; ++depth) {
    const FieldVector& fields = type->fields();
    const auto found = std::ranges::find(fields, LowerCase(path[depth]), [](const FieldPtr& field) {
      return LowerCase(field->name());
    });
    if (found == fields.end()) return nullptr;
    type = TypePtr((*found)->type());
  }
  path.resize(depth);
  return type;
}

}  // namespace

Result<TypePtr> TypeToStore(const TypePtr& rows, const TableLog& table,
                            const TableOptions& options) {
  if (!options.delete_when || rows->num_fields() == 0) return rows;
  const TypePtr seen = WithTableFields(rows, RowTypeOf(table));
  ARROW_ASSIGN_OR_RAISE(const Expr condition,
                        WithContext(ResolveColumns(*options.delete_when, seen), "in deleteWhen"));
  ARROW_ASSIGN_OR_RAISE(const std::vector<Expr> key,
                        WithContext(ResolveKeys(options.key, seen, "merge"), "in key"));
  const bool takes_new_fields = options.merges_schema || !table.schema;
  std::vector<Names> unstored;
  for (ColumnUse use : ColumnsUsed(condition)) {
    const TypePtr type = FollowStructs(rows, use.path);
    // A list or a struct is more likely data than a mark.
    if (!type || (takes_new_fields && arrow::is_nested(type->id()))) continue;
    const bool is_stored = FollowStructs(RowTypeOf(table), use.path) ||
                           std::ranges::count(table.partition_columns, use.path[0]) > 0 ||
                           std::ranges::any_of(key, [&](const Expr& part) {
                             return Overlap(part.path.names, use.path);
                           });
    if (!is_stored) unstored.push_back(use.path);
  }
  return WithoutFields(rows, unstored);
}

Result<IncomingRows> IncomingRows::Make(const TypePtr& rows, const TableLog& table,
                                        const TableOptions& options, const ExprPtr& replace_where,
                                        const RunContextPtr& run) {
  IncomingRows incoming;
  incoming.logical_ = RowType(*table.schema);
  incoming.physical_ = RowType(*table.physical);
  if (!options.key.empty())
    ARROW_RETURN_NOT_OK(
        MergeKeys::Make(options.key, incoming.logical_, run).Value(&incoming.keys_));
  // An empty list of rows has no columns.
  if (options.delete_when && rows->num_fields() > 0) {
    const TypePtr seen = WithTableFields(rows, incoming.logical_);
    ARROW_ASSIGN_OR_RAISE(const Expr condition, ResolveColumns(*options.delete_when, seen));
    incoming.tested_ = WithColumnsOf({condition}, {}).ToRead(*seen).Apply(seen);
    ARROW_ASSIGN_OR_RAISE(
        incoming.is_deleted_,
        WithContext(PrepareCondition(incoming.tested_, condition), "in deleteWhen"));
  }
  if (replace_where) {
    ARROW_ASSIGN_OR_RAISE(
        incoming.is_replaced_,
        WithContext(PrepareCondition(incoming.logical_, *replace_where), "in replaceWhere"));
  }
  return incoming;
}

Result<DataVector> IncomingRows::Take(const Data& batch) {
  const int64_t first_row = std::exchange(count_, count_ + batch->length);
  if (keys_) ARROW_RETURN_NOT_OK(keys_->AddRows(batch, first_row));
  const auto take = [&](int64_t start, int64_t length) {
    return TakePart(Slice(batch, start, length), first_row + start);
  };
  DataVector parts;
  ARROW_RETURN_NOT_OK(SplitOnOverflow(0, batch->length, take, parts));
  return parts;
}

Result<Data> IncomingRows::TakePart(Data rows, int64_t first_row) {
  BufferPtr kept;
  if (is_deleted_) {
    ARROW_ASSIGN_OR_RAISE(const BufferPtr deleted,
                          Convert(rows, tested_).Map(is_deleted_->evaluate).Map(TrueBits));
    ARROW_ASSIGN_OR_RAISE(kept, NotBits(deleted, rows->length));
    // Such rows need not even have the required fields.
    if (arrow::internal::CountSetBits(kept->data(), 0, rows->length) == 0)
      return MakeEmpty(physical_);
    // Of a deleted row only the key counts. It is hidden until the others are checked, so that they
    // keep their numbers.
    ARROW_ASSIGN_OR_RAISE(rows, MaskNulls(rows, kept));
  }
  ARROW_ASSIGN_OR_RAISE(rows, Convert(rows, logical_));
  ARROW_RETURN_NOT_OK(CheckRequiredFields(rows, first_row));
  if (is_replaced_) ARROW_RETURN_NOT_OK(CheckAreReplaced(rows, first_row));
  if (kept) ARROW_RETURN_NOT_OK(SliceOrGather(rows, SelectBits(kept, rows->length)).Value(&rows));
  return Retype(rows, physical_);
}

Status IncomingRows::CheckAreReplaced(const Data& rows, int64_t first_row) const {
  ARROW_ASSIGN_OR_RAISE(const BufferPtr inside, is_replaced_->evaluate(rows).Map(TrueBits));
  for (int64_t i = 0; i < rows->length; ++i) {
    if (!bit_util::GetBit(inside->data(), i))
      return OutsideReplaced("row " + std::to_string(first_row + i));
  }
  return Status::OK();
}

}  // namespace nested_arrow::delta
