#include "dataset/conformed.h"

#include "base/text.h"
#include "dataset/folder_pruning.h"
#include "expr/expr.h"
#include "nested/field_set.h"
#include "nested/gather.h"
#include "nested/layout.h"
#include "nested/transform.h"
#include "nested/unreadable.h"
#include "values/types.h"

namespace nested_arrow {
namespace {

class ConformedSource final : public Source {
 public:
  ConformedSource(SourcePtr source, SchemaPtr schema, std::vector<Partition> partitions,
                  std::string name, Conforming how)
      : source_(std::move(source)),
        schema_(std::move(schema)),
        partitions_(std::move(partitions)),
        name_(std::move(name)),
        how_(how),
        whole_type_(RowType(*schema_)) {}

  Result<Reply> Ask(const Request& request) override {
    schema_ = arrow::schema(request.fields.Apply(whole_type_)->fields(), schema_->metadata());
    const TypePtr stored = StoredType(), wanted = WantedOfSource();
    may_match_ =
        MayMatch(request.conditions,
                 how_.constants_win ? partitions_ : NotStored(partitions_, *stored), *schema_);
    const Request own{
        .fields = FieldSet::All().Matching(*wanted, *stored).ToRead(*stored),
        .conditions = AsStored(ConditionsForBoth(request.conditions, *stored, *wanted), *stored),
        .join_keys = AsStored(ConditionsForBoth(request.join_keys, *stored, *wanted), *stored),
        .rows = request.rows};
    ARROW_ASSIGN_OR_RAISE(auto reply, source_->Ask(own));
    ARROW_RETURN_NOT_OK(ReadFailure(PrepareConforming(), name_));
    return reply;
  }

  SchemaPtr schema() const override { return schema_; }
  Result<std::optional<int64_t>> CountRows() override { return source_->CountRows(); }
  bool live() const override { return source_->live(); }
  std::string file() const override { return name_; }

  Result<ReadTask> Next() override {
    if (!may_match_) return ReadTask();
    ARROW_ASSIGN_OR_RAISE(auto task, source_->Next());
    if (!task) return task;
    const auto misfit = misfits_.emplace_back(std::make_shared<Status>());
    return std::move(task).Then([this, misfit](DataVector batches) {
      DataVector out;
      for (const auto& batch : batches) *misfit &= Conform(*batch, out);
      return misfit->ok() ? out : DataVector();
    });
  }

  Status Settle(Status outcome) override {
    const Status misfit = *misfits_.front();
    misfits_.pop_front();
    ARROW_RETURN_NOT_OK(source_->Settle(std::move(outcome)));
    return ReadFailure(misfit, name_);
  }

 private:
  TypePtr StoredType() const {
    const TypePtr stored = RowType(*source_->schema());
    return how_.rename ? how_.rename(stored) : stored;
  }

  // Those of the conditions that can be put in the source's own names.
  std::vector<ExprPtr> AsStored(std::vector<ExprPtr> conditions, const DataType& renamed) const {
    if (!how_.rename) return conditions;
    const TypePtr own = RowType(*source_->schema());
    const auto own_path = [&](const Names& path) -> std::optional<Names> {
      const auto indices = IndicesOf(renamed, path);
      if (!indices || indices->empty() ||
          !FieldAt(*own, *indices)->type()->Equals(FieldAt(renamed, *indices)->type())) {
        return std::nullopt;
      }
      return NamesAt(*own, *indices);
    };
    std::vector<ExprPtr> kept;
    for (const ExprPtr& condition : conditions) {
      if (auto rewritten = RewriteColumns(*condition, own_path))
        kept.push_back(std::make_shared<Expr>(std::move(*rewritten)));
    }
    return kept;
  }

  TypePtr WantedOfSource() const {
    FieldVector fields = schema_->fields();
    std::erase_if(fields, [&](const FieldPtr& field) {
      return how_.constants_win &&
             std::ranges::count(partitions_, field->name(), &Partition::column);
    });
    return arrow::struct_(fields);
  }

  Status PrepareConforming() {
    const TypePtr wanted = RowType(*schema_);
    ARROW_RETURN_NOT_OK(CheckReadable(*RowType(*source_->schema())));
    FieldVector fields = StoredType()->fields();
    for (const auto& partition : partitions_) {
      const FieldPtr field = schema_->GetFieldByName(partition.column);
      if (!field || std::ranges::count(fields, partition.column, &arrow::Field::name)) continue;
      ARROW_ASSIGN_OR_RAISE(
          constants_.emplace_back(),
          WithContext(partition.ValueAs(field->type()), "in folder ", Printable(partition.folder)));
      fields.push_back(field->WithNullable(true));
    }
    widened_ = arrow::struct_(fields);
    return PrepareCast(widened_, wanted).Value(&cast_);
  }

  Status Conform(const ArrayData& batch, DataVector& out) const {
    DataVector columns;
    for (int i = 0; i < batch.type->num_fields(); ++i) {
      const Data column = SlicedChild(batch, i);
      columns.push_back(how_.rename ? Retype(column, widened_->field(i)->type()) : column);
    }
    for (const auto& constant : constants_) {
      ARROW_ASSIGN_OR_RAISE(columns.emplace_back(),
                            Gather(constant, Selection(PoolVector<int64_t>(batch.length), false)));
    }
    return cast_.apply(MakeBatch(widened_, batch.length, std::move(columns)), out);
  }

  SourcePtr source_;
  SchemaPtr schema_;
  std::vector<Partition> partitions_;
  std::string name_;
  const Conforming how_;
  // Before it was asked for some of its fields.
  const TypePtr whole_type_;
  bool may_match_ = true;
  DataVector constants_;
  TypePtr widened_;
  Transform cast_;
  // For each task in flight, why its rows do not fit. The source need not hear of that.
  std::deque<std::shared_ptr<Status>> misfits_;
};

}  // namespace

SourcePtr Conformed(SourcePtr source, const SchemaPtr& schema,
                    const std::vector<Partition>& partitions, const std::string& name,
                    Conforming how) {
  return std::make_unique<ConformedSource>(std::move(source), schema, partitions, name, how);
}

std::vector<ExprPtr> ConditionsForBoth(const std::vector<ExprPtr>& conditions,
                                       const DataType& stored, const DataType& wanted) {
  const auto uncast = [&](const Names& path) {
    return IsSameField(stored, path, wanted, path) ? std::optional(path) : std::nullopt;
  };
  std::vector<ExprPtr> kept = conditions;
  std::erase_if(kept,
                [&](const ExprPtr& condition) { return !RewriteColumns(*condition, uncast); });
  return kept;
}

}  // namespace nested_arrow
