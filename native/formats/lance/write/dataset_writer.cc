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

// It outlives the FragmentWriter, which may exist only while merged dictionaries are written.
struct Fragments {
  std::shared_ptr<const StoredSchema> schema;
  std::vector<FragmentInfo> list;
  SinkPtr last_sink;
  int64_t earlier_bytes = 0;

  int64_t bytes() const { return earlier_bytes + (last_sink ? last_sink->Tell().ValueOr(0) : 0); }
};

class FragmentWriter final : public Writer {
 public:
  FragmentWriter(CreateFile create, Fragments& fragments, WriteOptions options)
      : create_(std::move(create)), fragments_(fragments), options_(std::move(options)) {}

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

 private:
  Status StartFragment() {
    DataFileInfo info{.path = std::string(kDataFolder) + NewFileName()};
    for (const FieldNode* node : ColumnFields(fragments_.schema->root, fragments_.schema->version))
      info.columns.emplace_back(node->id, info.columns.size());
    fragments_.earlier_bytes = fragments_.bytes();
    ARROW_ASSIGN_OR_RAISE(fragments_.last_sink, create_(info.path));
    fragments_.list.push_back({{std::move(info)}});
    file_.emplace(fragments_.schema, fragments_.last_sink, options_);
    return Status::OK();
  }

  Status FinishFragment() {
    ARROW_RETURN_NOT_OK(file_->Finish());
    fragments_.list.back().physical_rows = file_->rows();
    ARROW_ASSIGN_OR_RAISE(fragments_.list.back().files[0].bytes, fragments_.last_sink->Tell());
    file_.reset();
    return fragments_.last_sink->Close();
  }

  const CreateFile create_;
  Fragments& fragments_;
  const WriteOptions options_;
  std::optional<FileWriter> file_;
};

class DatasetWriter final : public LanceDatasetWriter {
 public:
  Status Open(const CreateFile& create, const SchemaPtr& schema, const WriteOptions& options) {
    ARROW_RETURN_NOT_OK(CheckDatasetNames(*schema));
    const auto make = [=, this](auto stored) {
      fragments_.schema = std::move(stored);
      return std::make_unique<FragmentWriter>(create, fragments_, options);
    };
    return WithStoredSchema(schema, options, make).Value(&writer_);
  }

  Status Write(const Data& batch) override { return writer_->Write(batch); }
  Status Finish() override { return writer_->Finish(); }
  std::string ManifestFor(uint64_t version) const override {
    const StoredSchema& schema = *fragments_.schema;
    return SerializeManifest({schema.root, schema.metadata, fragments_.list}, schema.version,
                             version);
  }
  int64_t bytes_written() const override { return fragments_.bytes(); }

 private:
  Fragments fragments_;
  WriterPtr writer_;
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
