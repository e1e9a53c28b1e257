#include "formats/lance/write/file_writer.h"

#include "formats/lance/codecs/jsonb.h"
#include "formats/lance/lance.h"
#include "formats/lance/write/storage.h"
#include "formats/merged_dictionaries.h"
#include "nested/cast.h"
#include "nested/chunks.h"
#include "nested/normalize.h"

namespace nested_arrow {
namespace lance {
namespace {

constexpr int64_t kMaxGroupRows = 1 << 20;

// This is the one place where slices, hidden values and other layouts are dealt with.
Result<DataVector> NormalForm(const DataVector& parts, const TypePtr& type) {
  const Chunks given(parts[0]->type, parts);
  const auto join = [&](int64_t start, int64_t length) -> Result<Data> {
    DataVector converted = given.Slice(start, length).chunks();
    for (Data& part : converted) {
      ARROW_ASSIGN_OR_RAISE(part, Convert(part, type));
    }
    ARROW_ASSIGN_OR_RAISE(auto whole, Concatenate(type, converted));
    return Conceal(whole);
  };
  DataVector arrays;
  ARROW_RETURN_NOT_OK(SplitOnOverflow(0, given.length(), join, arrays));
  return arrays;
}

Result<Data> WithJsonb(const FieldNode& node, const Data& data, const std::string& path) {
  if (node.is_jsonb) {
    auto encoded = EncodeJsonb(*data);
    if (!encoded.status().IsNotImplemented()) return encoded;
    return Status::NotImplemented("Lance cannot store ", DescribePath(path),
                                  " as JSON: ", encoded.status().message(),
                                  "; cast it to plain utf8 to keep the text");
  }
  if (node.children.empty()) return data;
  const Data out = data->Copy();
  for (size_t i = 0; i < node.children.size(); ++i) {
    ARROW_ASSIGN_OR_RAISE(out->child_data[i], WithJsonb(node.children[i], data->child_data[i],
                                                        ChildPath(path, *data->type, i)));
  }
  return out;
}

Result<ColumnPages> EncodeColumn(const FieldNode& node, const DataVector& parts, Version version) {
  ARROW_ASSIGN_OR_RAISE(auto arrays, NormalForm(parts, DecodedType(node.field->type())));
  ColumnPages all;
  for (const Data& normal : arrays) {
    ARROW_ASSIGN_OR_RAISE(auto array, WithJsonb(node, normal, node.field->name()));
    ARROW_ASSIGN_OR_RAISE(auto pages, version == Version::k2_0
                                          ? EncodeArrayPages(node, array)
                                          : EncodeLeafPages(node, array, version));
    all.resize(pages.size());
    for (size_t i = 0; i < pages.size(); ++i)
      std::ranges::move(pages[i], std::back_inserter(all[i]));
  }
  return all;
}

}  // namespace

Result<WriterPtr> WithStoredSchema(
    const SchemaPtr& schema, const WriteOptions& options,
    std::function<WriterPtr(std::shared_ptr<const StoredSchema>)> make) {
  const auto version = static_cast<Version>(options.lance_minor_version);
  const auto make_for = [=](const SchemaPtr& rows) -> Result<WriterPtr> {
    ARROW_ASSIGN_OR_RAISE(auto type, StorageType(RowType(*rows), version));
    return make(std::make_shared<StoredSchema>(
        StoredSchema{version, NumberFields(arrow::Schema(type->fields())), rows->metadata()}));
  };
  ARROW_RETURN_NOT_OK(CheckSchemaIsPortable(*schema));
  ARROW_ASSIGN_OR_RAISE(auto type, StorageType(RowType(*schema), version));
  // Lance joins the dictionaries of the pages that it reads together, under the recorded index
  // type. In 2.0 a null takes an index too, and the join may repeat a few values.
  const MergeOptions merging{.only_narrow = true,
                             .spare_indices = version == Version::k2_0 ? 16 : 0};
  if (!DictionaryMerger::Applies(*type, merging)) return make_for(schema);
  return WithMergedDictionaries(schema, options, make_for, merging);
}

FileWriter::FileWriter(std::shared_ptr<const StoredSchema> schema, SinkPtr sink,
                       const WriteOptions& options)
    : schema_(std::move(schema)),
      columns_(ColumnFields(schema_->root, schema_->version)),
      file_(std::move(sink), schema_->version, columns_.size()),
      grouper_(options.row_group_rows.value_or(kMaxGroupRows), options.group_bytes()),
      tasks_(options.run, MemoryUse::kWriting) {
  for (size_t i = 0; i < columns_.size(); ++i) {
    if (columns_[i]->field->type()->id() == Type::STRUCT) struct_rows_[i] = 0;
  }
}

Status FileWriter::Write(const Data& batch) {
  rows_ += batch->length;
  return grouper_.Add(batch, std::bind_front(&FileWriter::Submit, this));
}

Status FileWriter::Finish() {
  ARROW_RETURN_NOT_OK(grouper_.Flush(std::bind_front(&FileWriter::Submit, this)));
  while (!tasks_.empty()) ARROW_RETURN_NOT_OK(AppendOldest());
  for (const auto& [column, rows] : struct_rows_)
    ARROW_RETURN_NOT_OK(file_.AddPage(column, StructPage(rows)));
  return file_.Finish(SerializeSchema(schema_->root, schema_->metadata), rows_);
}

Status FileWriter::Submit(const DataVector& group, int64_t) {
  for (size_t i = 0; i < schema_->root.children.size(); ++i) {
    DataVector parts;
    int64_t bytes = 0;
    for (const Data& batch : group)
      bytes += ApproximateBytes(*parts.emplace_back(SlicedChild(*batch, i)));
    ARROW_RETURN_NOT_OK(tasks_.Submit(
        [schema = schema_, i, parts = std::move(parts)] {
          return EncodeColumn(schema->root.children[i], parts, schema->version);
        },
        3 * bytes));
    while (tasks_.full() || tasks_.ready()) ARROW_RETURN_NOT_OK(AppendOldest());
  }
  return Status::OK();
}

Status FileWriter::AppendOldest() {
  ARROW_ASSIGN_OR_RAISE(const ColumnPages columns, tasks_.Take());
  for (const auto& pages : columns) {
    for (const EncodedPage& page : pages) {
      if (struct_rows_.contains(next_column_)) {
        struct_rows_[next_column_] += page.rows;
      } else {
        ARROW_RETURN_NOT_OK(file_.AddPage(next_column_, page));
      }
    }
    next_column_ = (next_column_ + 1) % columns_.size();
  }
  return Status::OK();
}

}  // namespace lance

Result<WriterPtr> MakeLanceWriter(const SchemaPtr& schema, SinkPtr sink,
                                  const WriteOptions& options) {
  return lance::WithStoredSchema(schema, options, [=](auto stored) {
    return std::make_unique<lance::FileWriter>(std::move(stored), sink, options);
  });
}

}  // namespace nested_arrow
