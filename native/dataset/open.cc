#include "dataset/open.h"

#include "formats/lance/lance.h"
#include "formats/registry.h"
#include "formats/stored_variants.h"
#include "nested/unreadable.h"
#include "values/types.h"

namespace nested_arrow {
namespace {

class NamedSource final : public Source {
 public:
  NamedSource(SourcePtr source, std::string name)
      : source_(std::move(source)), name_(std::move(name)) {}

  SchemaPtr schema() const override {
    const SchemaPtr schema = source_->schema();
    const TypePtr named = RewordUnreadable(
        RowType(*schema), [&](const Status& reason) { return ReadFailure(reason, name_); });
    return arrow::schema(named->fields(), schema->metadata());
  }

  std::string file() const override { return name_; }

  Result<Reply> Ask(const Request& request) override {
    auto reply = Catching([&] { return source_->Ask(request); });
    return reply.ok() ? reply : Named(reply.status());
  }

  Result<std::optional<int64_t>> CountRows() override { return source_->CountRows(); }
  bool live() const override { return source_->live(); }
  int64_t max_bytes_ahead() const override { return source_->max_bytes_ahead(); }
  bool guessed_schema() const override { return source_->guessed_schema(); }

  Result<ReadTask> Next() override {
    auto task = Catching([&] { return source_->Next(); });
    return task.ok() ? task : Named(task.status());
  }

  Status Settle(Status outcome) override { return Named(source_->Settle(std::move(outcome))); }

 private:
  Status Named(const Status& outcome) const {
    const Status named = ReadFailure(outcome, name_);
    return guessed_schema() ? BlameGuess(named) : named;
  }

  SourcePtr source_;
  std::string name_;
};

Result<SourcePtr> OpenAs(const InputPtr& input, const ReadOptions& options) {
  ARROW_ASSIGN_OR_RAISE(Format format,
                        options.format ? *options.format : DetectFormat(*input, options));
  const auto open = InfoOf(format).open;
  if (!open) return Status::NotImplemented("this format cannot be read");
  ARROW_ASSIGN_OR_RAISE(SourcePtr source, open(input, options));
  return InfoOf(format).is_text ? std::move(source) : ReadingVariants(std::move(source), options);
}

}  // namespace

Result<SourcePtr> Named(Result<SourcePtr> source, const std::string& name) {
  if (!source.ok()) return ReadFailure(source.status(), name);
  return std::make_unique<NamedSource>(std::move(*source), name);
}

Status OrWrongFormat(Status failure, Input& input, Format tried) {
  if (!failure.IsInvalid() || !input.seekable()) return failure;
  const Result<Format> found = DetectFormat(input);
  if (!found.ok() || InfoOf(*found).content == InfoOf(tried).content) return failure;
  // Any compressed text is taken for JSON, and the CSV reader knows JSON when it sees it.
  if (tried == Format::kCsv && *found == Format::kNdjson) return failure;
  return Status::Invalid("it holds ", InfoOf(*found).content, ", not ", InfoOf(tried).content,
                         "; scan it without naming a format, or convert it first");
}

Result<SourcePtr> OpenInput(const InputPtr& input, const ReadOptions& options) {
  auto source = Catching([&] { return OpenAs(input, options); });
  if (!source.ok() && options.format)
    source = OrWrongFormat(source.status(), *input, *options.format);
  return Named(std::move(source), input->name());
}

Result<SourcePtr> OpenLanceFolder(const Place& folder, const ReadOptions& options) {
  auto source = Catching([&] { return OpenLanceDataset(folder, options); });
  if (source.ok()) source = ReadingVariants(std::move(*source), options);
  return Named(std::move(source), folder.path);
}

Status ReadAll(Source& source, const std::function<Status(const Data&)>& on_batch) {
  for (;;) {
    ARROW_ASSIGN_OR_RAISE(const ReadTask task, source.Next());
    if (!task) return Status::OK();
    Result<DataVector> batches = Catching(task);
    const ReadTask parts = ReadTask::PartsAfter(batches.status(), task.in_parts);
    do {
      if (parts) batches = Catching(parts);
      for (const Data& batch : batches.ValueOr(DataVector())) ARROW_RETURN_NOT_OK(on_batch(batch));
    } while (parts && batches.ok() && !batches->empty());
    ARROW_RETURN_NOT_OK(source.Settle(batches.status()));
  }
}

Result<WriterPtr> MakeWriter(const SchemaPtr& schema, SinkPtr sink, const WriteOptions& options) {
  const auto make = InfoOf(options.format).make_writer;
  if (!make) return Status::NotImplemented("this format cannot be written");
  if (InfoOf(options.format).is_text) return make(schema, std::move(sink), options);
  return WritingVariants(schema,
                         [&](const SchemaPtr& stored) { return make(stored, sink, options); });
}

}  // namespace nested_arrow
