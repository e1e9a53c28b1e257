#include "formats/stored_variants.h"

#include <set>

#include "expr/expr.h"
#include "nested/cast.h"
#include "nested/chunks.h"
#include "nested/field_set.h"
#include "nested/normalize.h"
#include "nested/unreadable.h"
#include "nested/variant/arrays.h"
#include "nested/variant/shredding.h"

namespace nested_arrow {
namespace {

const std::string kVariantMark = "arrow.parquet.variant";

std::string WithoutListSteps(std::string path) {
  for (size_t at; (at = path.find("[]")) != path.npos;) path.erase(at, 2);
  return path;
}

std::set<std::string> PathsWantedAsStored(const ReadOptions& options) {
  std::set<std::string> paths;
  const auto note = [&](const FieldPtr& field, const std::string& path) {
    if (variant::HasOnlyStoredParts(*field->type())) paths.insert(WithoutListSteps(path));
    return field;
  };
  ARROW_UNUSED(RewriteFields(
      options.schema ? RowType(*options.schema) : arrow::struct_(options.types), note));
  return paths;
}

// Only the columns that change are touched, and their hidden values are not looked at.
Result<Data> ExchangeColumns(const ArrayData& batch, const TypePtr& type,
                             const variant::Exchange& exchange) {
  DataVector columns;
  for (int i = 0; i < type->num_fields(); ++i) {
    Data& column = columns.emplace_back(SlicedChild(batch, i));
    const FieldPtr& field = type->field(i);
    if (HoldsVariant(*column->type) || HoldsVariant(*field->type())) {
      ARROW_ASSIGN_OR_RAISE(column, Conceal(column));
      ARROW_ASSIGN_OR_RAISE(column, variant::CatchingRefusal([&] {
                              return variant::ExchangeFields(column, field->type(), exchange,
                                                             field->name());
                            }));
    }
    if (HoldsUuid(*field->type())) column = Retype(column, field->type());
  }
  return MakeBatch(type, batch.length, std::move(columns));
}

bool HoldsMarkedType(const DataType& type) { return HoldsVariant(type) || HoldsUuid(type); }

// An encoding's values have no field of their own to be marked.
TypePtr WithMarkedTypesDecoded(const TypePtr& row) {
  return *RewriteFields(row, [](const FieldPtr& field, const std::string&) {
    const TypePtr& type = field->type();
    return IsEncoded(type->id()) && HoldsMarkedType(*type) ? field->WithType(DecodedType(type))
                                                           : field;
  });
}

class VariantSource final : public Source {
 public:
  VariantSource(SourcePtr source, const ReadOptions& options)
      : source_(std::move(source)), options_(options), type_(PresentedType()) {}

  SchemaPtr schema() const override {
    return arrow::schema(type_->fields(), source_->schema()->metadata());
  }

  // A Variant is a leaf, so a projection that has it has all of its stored parts.
  Result<Reply> Ask(const Request& request) override {
    const TypePtr stored = RowType(*source_->schema());
    const auto as_stored = [&](const Names& path) {
      return IsSameField(*stored, path, *type_, path) ? std::optional(path) : std::nullopt;
    };
    Request own = request;
    for (auto* conditions : {&own.conditions, &own.join_keys}) {
      std::erase_if(*conditions, [&](const ExprPtr& condition) {
        return !RewriteColumns(*condition, as_stored);
      });
    }
    ARROW_ASSIGN_OR_RAISE(Reply reply, source_->Ask(own));
    type_ = PresentedType();
    return reply;
  }

  Result<ReadTask> Next() override {
    ARROW_ASSIGN_OR_RAISE(ReadTask task, source_->Next());
    if (!task) return task;
    return std::move(task).Then([this](const DataVector& batches) -> Result<DataVector> {
      DataVector out;
      for (const Data& batch : batches)
        ARROW_RETURN_NOT_OK(WithVariantValues(batch, type_, options_.limits, out));
      return out;
    });
  }

  Result<std::optional<int64_t>> CountRows() override { return source_->CountRows(); }
  std::string file() const override { return source_->file(); }
  Status Settle(Status outcome) override { return source_->Settle(std::move(outcome)); }
  bool live() const override { return source_->live(); }
  int64_t max_bytes_ahead() const override { return source_->max_bytes_ahead(); }

 private:
  TypePtr PresentedType() const { return WithVariantTypes(RowType(*source_->schema()), options_); }

  const SourcePtr source_;
  const ReadOptions options_;
  TypePtr type_;
};

class VariantWriter final : public Writer {
 public:
  VariantWriter(WriterPtr writer, TypePtr stored)
      : writer_(std::move(writer)), stored_(std::move(stored)) {}

  Status Write(const Data& batch) override {
    ARROW_ASSIGN_OR_RAISE(const Data stored, WithStoredValues(batch, stored_));
    return writer_->Write(stored);
  }
  Status Finish() override { return writer_->Finish(); }

 private:
  const WriterPtr writer_;
  const TypePtr stored_;
};

}  // namespace

bool IsMarkedVariant(const arrow::Field& field) { return ExtensionName(field) == kVariantMark; }

FieldPtr MarkedVariant(const FieldPtr& field) { return WithExtensionName(field, kVariantMark); }

TypePtr WithVariantTypes(const TypePtr& stored, const ReadOptions& options) {
  std::optional<std::set<std::string>> kept;
  bool changed = false;
  const auto present = [&](const FieldPtr& field, const std::string& path) {
    const TypePtr& type = field->type();
    if (!IsMarkedVariant(*field) || !variant::IsStoredForm(*DecodedType(type))) return field;
    if (!kept) kept = PathsWantedAsStored(options);
    if (kept->contains(WithoutListSteps(path))) return field;
    changed = true;
    Status refusal = CheckReadable(*type);
    if (refusal.ok()) refusal = variant::CheckStoredForm(*DecodedType(type), path);
    return WithExtensionName(field, "")->WithType(refusal.ok() ? VariantType()
                                                               : Unreadable(refusal));
  };
  const TypePtr presented = *RewriteFields(stored, present);
  return WithUuids(changed ? presented : stored);
}

Status WithVariantValues(const Data& stored, const TypePtr& type, const Limits& limits,
                         DataVector& out) {
  const auto assemble = [&](const Data& parts, const std::string& path) {
    return variant::FromStoredForm(parts, path, limits.max_depth);
  };
  const auto convert = [&](int64_t start, int64_t length) {
    return ExchangeColumns(*Slice(stored, start, length), type, assemble);
  };
  return SplitOnOverflow(0, stored->length, convert, out);
}

SourcePtr ReadingVariants(SourcePtr source, const ReadOptions& options) {
  const TypePtr stored = RowType(*source->schema());
  if (WithVariantTypes(stored, options) == stored) return source;
  return std::make_unique<VariantSource>(std::move(source), options);
}

SchemaPtr WithStoredVariants(const SchemaPtr& schema) {
  const TypePtr given = RowType(*schema), row = WithUuids(WithMarkedTypesDecoded(WithUuids(given)));
  if (row == given && !HoldsVariant(*row)) return schema;
  const auto store = [](const FieldPtr& field, const std::string&) {
    return IsVariant(*field->type()) ? MarkedVariant(field->WithType(variant::StoredType()))
                                     : field;
  };
  return arrow::schema((*RewriteFields(row, store))->fields(), schema->metadata());
}

Result<Data> WithStoredValues(const Data& batch, const TypePtr& stored) {
  if (!HoldsMarkedType(*batch->type)) return batch;
  ARROW_ASSIGN_OR_RAISE(const Data plain, Convert(batch, WithMarkedTypesDecoded(batch->type)));
  return ExchangeColumns(*plain, stored, [](const Data& variants, const std::string&) {
    return variant::ToStoredForm(*variants);
  });
}

Result<WriterPtr> WritingVariants(const SchemaPtr& schema,
                                  const std::function<Result<WriterPtr>(const SchemaPtr&)>& make) {
  const SchemaPtr stored = WithStoredVariants(schema);
  ARROW_ASSIGN_OR_RAISE(WriterPtr writer, make(stored));
  if (stored == schema) return writer;
  return std::make_unique<VariantWriter>(std::move(writer), RowType(*stored));
}

}  // namespace nested_arrow
