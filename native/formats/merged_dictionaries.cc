#include "formats/merged_dictionaries.h"

#include "io/spill_file.h"
#include "nested/layout.h"
#include "nested/packed.h"

namespace nested_arrow {
namespace {

class MergingWriter final : public Writer {
 public:
  MergingWriter(SchemaPtr schema, const WriteOptions& options, MakeWriterFor make,
                MergeOptions merging)
      : schema_(std::move(schema)),
        make_(std::move(make)),
        run_(options.run),
        merger_(RowType(*schema_), merging),
        room_(options.in_memory ? kMaxInt64 : run_->Share(16, 16 << 20)),
        file_(run_->temp_dir(), "the writer of dictionaries") {}

  Status Write(const Data& batch) override {
    ARROW_ASSIGN_OR_RAISE(auto split, merger_.Split(batch));
    room_ -= ApproximateBytes(*split);
    if (room_ >= 0) {
      in_memory_.push_back(std::move(split));
      return Status::OK();
    }
    ARROW_ASSIGN_OR_RAISE(const BufferPtr bytes, PackArray(split));
    return file_.Append(*bytes).Value(&in_file_.emplace_back());
  }

  Status Finish() override {
    ARROW_ASSIGN_OR_RAISE(auto type, merger_.Finish());
    ARROW_ASSIGN_OR_RAISE(auto writer, make_(arrow::schema(type->fields(), schema_->metadata())));
    ARROW_RETURN_NOT_OK(Release(*writer));
    return writer->Finish();
  }

 private:
  Status Release(Writer& writer) {
    const auto release = [&](const Data& split) {
      ARROW_RETURN_NOT_OK(run_->CheckCancelled());
      ARROW_ASSIGN_OR_RAISE(auto batch, merger_.Join(split));
      return writer.Write(batch);
    };
    for (; !in_memory_.empty(); in_memory_.pop_front())
      ARROW_RETURN_NOT_OK(release(in_memory_.front()));
    for (const Range range : in_file_) {
      ARROW_ASSIGN_OR_RAISE(const BufferPtr bytes, file_.Read(range));
      ARROW_RETURN_NOT_OK(release(UnpackArray(bytes, merger_.split_type())));
    }
    return Status::OK();
  }

  const SchemaPtr schema_;
  const MakeWriterFor make_;
  const RunContextPtr run_;
  DictionaryMerger merger_;
  int64_t room_;
  std::deque<Data> in_memory_;
  SpillFile file_;
  std::vector<Range> in_file_;
};

}  // namespace

WriterPtr WithMergedDictionaries(SchemaPtr schema, const WriteOptions& options, MakeWriterFor make,
                                 MergeOptions merging) {
  return std::make_unique<MergingWriter>(std::move(schema), options, std::move(make), merging);
}

}  // namespace nested_arrow
