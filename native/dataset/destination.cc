#include "dataset/destination.h"

#include "dataset/earlier_output.h"
#include "dataset/open.h"
#include "dataset/partitioned.h"
#include "formats/lance/container/manifest.h"
#include "formats/lance/lance.h"
#include "formats/stored_variants.h"
#include "values/types.h"

namespace nested_arrow {
namespace {

class FileTarget final : public Target {
 public:
  FileTarget(NewFilePtr file, SinkPtr sink, WriterPtr writer)
      : file_(std::move(file)), sink_(std::move(sink)), writer_(std::move(writer)) {}

  Status Write(const Data& batch) override { return writer_->Write(batch); }

  Status Finish() override {
    ARROW_RETURN_NOT_OK(writer_->Finish());
    return sink_->Close();
  }

  Status Commit() override { return file_ ? file_->Commit() : Status::OK(); }
  int64_t bytes_written() const override { return sink_->Tell().ValueOr(0); }

 private:
  NewFilePtr file_;
  SinkPtr sink_;
  WriterPtr writer_;
};

class DatasetTarget final : public Target {
 public:
  explicit DatasetTarget(Destination destination)
      : destination_(std::move(destination)),
        folder_(destination_.place, WholeFolder::Kind::kLanceDataset,
                destination_.replace.value_or(false)) {}

  Status Open(const SchemaPtr& schema, const WriteOptions& options) {
    ARROW_RETURN_NOT_OK(folder_.Check());
    ARROW_ASSIGN_OR_RAISE(
        transaction_, Transaction::Begin(destination_.place, {}, destination_.check_cancelled()));
    const SchemaPtr stored = WithStoredVariants(schema);
    stored_ = RowType(*stored);
    const auto create = std::bind_front(&Transaction::Create, transaction_.get());
    return LanceDatasetWriter::Make(create, stored, options).Value(&writer_);
  }

  Status Write(const Data& batch) override {
    ARROW_ASSIGN_OR_RAISE(const Data rows, WithStoredValues(batch, stored_));
    return writer_->Write(rows);
  }

  Status Finish() override { return writer_->Finish(); }

  Status Commit() override {
    ARROW_ASSIGN_OR_RAISE(const auto inputs, destination_.inputs(/*in_own_store=*/true));
    return folder_.Commit(
        *transaction_, inputs, [&](const FolderState& state, Change& change) -> Status {
          ARROW_ASSIGN_OR_RAISE(const auto old, lance::FindLatestManifest(state.folder));
          // The number is the manifest's name.
          const uint64_t version = old && state.lock_can_be_lost ? old->version + 1 : 1;
          change.markers.push_back({lance::ManifestPath(version), writer_->ManifestFor(version)});
          manifest_bytes_ = change.markers.back().content.size();
          return Status::OK();
        });
  }

  int64_t bytes_written() const override { return writer_->bytes_written() + manifest_bytes_; }

 private:
  const Destination destination_;
  WholeFolder folder_;
  std::unique_ptr<Transaction> transaction_;
  TypePtr stored_;
  int64_t manifest_bytes_ = 0;
  std::unique_ptr<LanceDatasetWriter> writer_;
};

}  // namespace

Result<std::unique_ptr<Target>> Destination::Open(const SchemaPtr& schema) const {
  if (open_table) {
    ARROW_ASSIGN_OR_RAISE(auto target, open_table(*this, schema));
    if (target) return target;
  }
  if (!partition_by.empty() || shard || adding) return OpenPartitioned(*this, schema);
  if (options.format == Format::kLance) {
    auto target = std::make_unique<DatasetTarget>(*this);
    ARROW_RETURN_NOT_OK(target->Open(schema, options));
    return target;
  }
  NewFilePtr file;
  SinkPtr sink;
  if (push) {
    sink = CallbackSink(push);
  } else {
    const Creation creation = replace.value_or(true) ? Creation::kReplace : Creation::kNew;
    ARROW_ASSIGN_OR_RAISE(file, place.store->Create(place.path, creation));
    sink = file->sink();
  }
  ARROW_ASSIGN_OR_RAISE(auto writer, MakeWriter(schema, sink, options));
  return std::make_unique<FileTarget>(std::move(file), std::move(sink), std::move(writer));
}

}  // namespace nested_arrow
