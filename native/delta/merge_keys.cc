#include "delta/merge_keys.h"

#include "dataset/open.h"
#include "nested/cast.h"
#include "nested/chunks.h"
#include "plan/steps/keys.h"
#include "values/types.h"
#include "variant/type.h"

namespace nested_arrow::delta {
namespace {

Argument AsArgument(Expr expr) { return {std::make_shared<const Expr>(std::move(expr))}; }

// One list with all the values.
Result<Expr> SetLiteral(const Data& values) {
  const int64_t ends[] = {0, values->length};
  ARROW_ASSIGN_OR_RAISE(const Data offsets, MakeIntegers(arrow::int64(), ends));
  return Expr::Literal(ArrayData::Make(arrow::large_list(values->type), 1,
                                       {nullptr, offsets->buffers[1]}, {values}, 0));
}

}  // namespace

Result<std::unique_ptr<MergeKeys>> MergeKeys::Make(const std::vector<Expr>& key, const TypePtr& row,
                                                   const RunContextPtr& run) {
  auto keys = std::make_unique<MergeKeys>(run);
  ARROW_ASSIGN_OR_RAISE(keys->key_, WithContext(ResolveKeys(key, row, "merge"), "in key"));
  keys->fields_ = WithColumnsOf(keys->key_, {});
  keys->narrow_type_ = keys->fields_.ToRead(*row).Apply(row);
  ARROW_ASSIGN_OR_RAISE(keys->columns_of_, PrepareKeys(keys->narrow_type_, keys->key_));
  FieldVector fields;
  for (const Expr& part : keys->key_) {
    ARROW_ASSIGN_OR_RAISE(const Evaluation value, PrepareEvaluation(row, part));
    fields.push_back(value.AsField(std::to_string(fields.size())));
  }
  keys->type_ = arrow::struct_(std::move(fields));
  return keys;
}

Status MergeKeys::AddRows(const Data& batch, int64_t first_row) {
  ARROW_ASSIGN_OR_RAISE(DataVector columns, Convert(batch, narrow_type_).Map(columns_of_));
  for (size_t k = 0; k < columns.size(); ++k) {
    if (columns[k]->GetNullCount() == 0) continue;
    int64_t row = 0;
    while (!IsNullAt(*columns[k], row)) ++row;
    return Status::Invalid("cannot merge row ", first_row + row, ": its key ", Spelled(key_[k]),
                           " is null; filter() such rows out, or give them a key");
  }
  return Add(MakeBatch(type_, batch->length, std::move(columns)));
}

Status MergeKeys::Add(const Data& keys) {
  return grouper_.Add(keys, std::bind_front(&MergeKeys::Keep, this));
}

Status MergeKeys::Keep(const DataVector& batches, int64_t) {
  ARROW_ASSIGN_OR_RAISE(const Data joined, Concatenate(type_, batches));
  return store_.Put(joined).Value(&tickets_.emplace_back());
}

Pull MergeKeys::All() const {
  return [this, next = size_t{0}]() mutable -> Result<Data> {
    return next < tickets_.size() ? store_.Read(tickets_[next++], type_) : Data();
  };
}

Argument MergeKeys::Columns() const {
  Argument::List columns;
  for (const FieldPtr& field : type_->fields())
    columns.push_back(AsArgument(Expr::Column({{field->name()}})));
  return {columns};
}

Status MergeKeys::Save(const SinkPtr& sink) {
  ARROW_ASSIGN_OR_RAISE(const auto writer,
                        MakeWriter(arrow::schema(type_->fields()), sink,
                                   {.format = Format::kArrowStream, .run = run_}));
  ARROW_RETURN_NOT_OK(grouper_.Flush(std::bind_front(&MergeKeys::Keep, this)));
  for (const BatchStore::Ticket& ticket : tickets_) {
    ARROW_ASSIGN_OR_RAISE(const Data keys, store_.Read(ticket, type_));
    ARROW_RETURN_NOT_OK(writer->Write(keys));
  }
  tickets_.clear();
  return writer->Finish();
}

Status MergeKeys::Load(const Place& file) {
  ARROW_ASSIGN_OR_RAISE(const auto source, OpenInput(FileInput(file), WithoutLimits(run_)));
  if (!RowType(*source->schema())->Equals(type_))
    return Status::TypeError(
        "cannot merge: the shards' keys have different fields; give them one schema");
  return ReadAll(*source, std::bind_front(&MergeKeys::Add, this));
}

Status MergeKeys::Finish() {
  ARROW_RETURN_NOT_OK(grouper_.Flush(std::bind_front(&MergeKeys::Keep, this)));
  Argument::List names;
  for (const FieldPtr& field : type_->fields()) names.push_back({field->name()});
  names.push_back({std::string("count")});
  const StepSpec counts{"groupBy",
                        {{"keys", Columns()},
                         {"names", {names}},
                         {"values", {Argument::List{AsArgument(Expr::Call("count", {}))}}}}};
  const SubplanPtr plan = PlanOver(type_, All(), {counts}, run_);
  ARROW_ASSIGN_OR_RAISE(const Data one, MakeIntegers(arrow::int64(), std::array<int64_t, 1>{1}));
  ARROW_RETURN_NOT_OK(plan->Bind());
  ARROW_RETURN_NOT_OK(plan->Lower(
      FieldSet::All(), {Expr::Call("gt", {Expr::Column({{"count"}}), Expr::Literal(one)})}));
  ARROW_ASSIGN_OR_RAISE(const Data repeated, plan->Start()());
  if (!repeated) return Status::OK();
  std::string key;
  for (size_t k = 0; k < key_.size(); ++k)
    key += (k > 0 ? " and " : "") + Spelled(key_[k]) + " = " +
           Spelled(Expr::Literal(Slice(SlicedChild(*repeated, k), 0, 1)));
  return Status::Invalid("cannot merge: several rows have the key ", key,
                         "; keep one for each key, as with distinct({ on, keep: 'last' })");
}

Result<std::vector<bool>> MergeKeys::Candidates(const StoredRows& stored) const {
  std::vector<bool> candidates(stored.files.size());
  for (const BatchStore::Ticket& ticket : tickets_) {
    if (std::ranges::count(candidates, false) == 0) break;
    ARROW_ASSIGN_OR_RAISE(const Data keys, store_.Read(ticket, type_));
    std::vector<ExprPtr> conditions;
    for (size_t k = 0; k < key_.size(); ++k) {
      const Data values = SlicedChild(*keys, k);
      if (arrow::is_nested(values->type->id()) || IsVariant(*values->type)) continue;
      ARROW_ASSIGN_OR_RAISE(const Expr set, SetLiteral(values));
      ARROW_ASSIGN_OR_RAISE(Expr is_in, ResolveColumns(Expr::Call("isIn", {key_[k], set}),
                                                       RowType(*stored.table->schema)));
      conditions.push_back(std::make_shared<Expr>(std::move(is_in)));
    }
    ARROW_ASSIGN_OR_RAISE(const std::vector<bool> own, stored.MayMeet(conditions));
    std::transform(own.begin(), own.end(), candidates.begin(), candidates.begin(),
                   std::logical_or());
  }
  return candidates;
}

Result<std::vector<LostRows>> MergeKeys::RowsWithKeys(const StoredRows& stored) const {
  const TypePtr row = RowType(*stored.table->schema);
  if (!fields_.ToRead(*row).Apply(row)->Equals(narrow_type_))
    return Status::AlreadyExists(
        "cannot merge: another writer has changed the type of the key; write the rows again");
  ARROW_ASSIGN_OR_RAISE(const std::vector<bool> candidates, Candidates(stored));
  Argument::List left;
  for (const Expr& part : key_) left.push_back(AsArgument(part));
  const Argument::List right{{PlanOver(type_, All(), {}, run_)}};
  return stored.Passing({"join",
                         {{"how", {std::string("semi")}},
                          {"suffix", {std::string()}},
                          {"leftKeys", {left}},
                          {"rightKeys", Columns()},
                          {"inputs", {right}}}},
                        fields_, candidates);
}

}  // namespace nested_arrow::delta
