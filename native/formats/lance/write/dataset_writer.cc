#include <random>

#include "formats/lance/container/manifest.h"
#include "formats/lance/lance.h"
#include "formats/lance/write/file_writer.h"
#include "formats/lance/write/storage.h"
#include "nested/layout.h"

namespace nested_arrow {
namespace lance {
namespace {

// As in Lance. It also bounds the page descriptions that wait in memory for their file's end.
constexpr int64_t kFragmentRows = 1 << 20;

// Lance's caches know a data file by its path, so a dataset that replaces another needs new names.
std::string NewFileName() {
  std::random_device random;
  char name[40];
  std::snprintf(name, sizeof(name), "%08x%08x%08x%08x.lance", random(), random(), random(),
                random());
  return name;
}

using CreateFile = std::function<Result<SinkPtr>(const std::string&)>;

class FragmentWriter final : public Writer {
 public:
  FragmentWriter(CreateFile create, std::shared_ptr<const StoredSchema> schema,
                 WriteOptions options)
      : create_(std::move(create)), schema_(std::move(schema)), options_(std::move(options)) {}

  Status Write(const Data& batch) override {
    for (int64_t start = 0; start < batch->length;) {
      if (!file_) ARROW_RETURN_NOT_OK(StartFragment());
      const int64_t rows = std::min(batch->length - start, kFragmentRows - file_->rows());
      ARROW_RETURN_NOT_OK(file_->Write(Slice(batch, start, rows)));
      start += rows;
      if (file_->rows() == kFragmentRows) ARROW_RETURN_NOT_OK(FinishFragment());
    }
    return Status::OK();
  }

  Status Finish() override { return file_ ? FinishFragment() : Status::OK(); }

  std::string ManifestFor(uint64_t version) const {
    return SerializeManifest({schema_->root, schema_->metadata, fragments_}, schema_->version,
                             version);
  }

  int64_t bytes_written() const { return closed_bytes_ + (sink_ ? sink_->Tell().ValueOr(0) : 0); }

 private:
  Status StartFragment() {
    DataFileInfo info{.path = std::string(kDataFolder) + NewFileName()};
    for (const FieldNode* node : ColumnFields(schema_->root, schema_->version)) {
      info.columns.emplace_back(node->id, info.columns.size());
    }
    closed_bytes_ = bytes_written();
    ARROW_ASSIGN_OR_RAISE(sink_, create_(info.path));
    fragments_.push_back({{std::move(info)}});
    file_.emplace(schema_, sink_, options_);
    return Status::OK();
  }

  Status FinishFragment() {
    ARROW_RETURN_NOT_OK(file_->Finish());
    fragments_.back().physical_rows = file_->rows();
    ARROW_ASSIGN_OR_RAISE(fragments_.back().files[0].bytes, sink_->Tell());
    file_.reset();
    return sink_->Close();
  }

  const CreateFile create_;
  const std::shared_ptr<const StoredSchema> schema_;
  const WriteOptions options_;
  std::vector<FragmentInfo> fragments_;
  SinkPtr sink_;
  std::optional<FileWriter> file_;
  int64_t closed_bytes_ = 0;
};

class DatasetWriter final : public LanceDatasetWriter {
 public:
  Status Open(const CreateFile& create, const SchemaPtr& schema, const WriteOptions& options) {
    ARROW_RETURN_NOT_OK(CheckDatasetNames(*schema));
    const auto make = [=, this](auto stored) {
      auto writer = std::make_unique<FragmentWriter>(create, std::move(stored), options);
      fragments_ = writer.get();
      return writer;
    };
    return WithStoredSchema(schema, options, make).Value(&writer_);
  }

  Status Write(const Data& batch) override { return writer_->Write(batch); }
  Status Finish() override { return writer_->Finish(); }
  std::string ManifestFor(uint64_t version) const override {
    return fragments_->ManifestFor(version);
  }
  int64_t bytes_written() const override { return fragments_ ? fragments_->bytes_written() : 0; }

 private:
  WriterPtr writer_;
  // Inside `writer_`, once the stored schema is known.
  const FragmentWriter* fragments_ = nullptr;
};

}  // namespace
}  // namespace lance

Result<std::unique_ptr<LanceDatasetWriter>> LanceDatasetWriter::Make(lance::CreateFile create,
                                                                     const SchemaPtr& schema,
                                                                     const WriteOptions& options) {
  auto writer = std::make_unique<lance::DatasetWriter>();
  ARROW_RETURN_NOT_OK(writer->Open(create, schema, options));
  return writer;
}

}  // namespace nested_arrow
