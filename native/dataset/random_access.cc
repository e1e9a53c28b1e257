#include "dataset/random_access.h"

#include "dataset/open.h"
#include "dataset/snapshot.h"
#include "formats/ipc/ipc.h"
#include "formats/lance/read/batches.h"
#include "formats/parquet/parquet.h"
#include "formats/registry.h"
#include "formats/stored_variants.h"
#include "io/watched_bytes.h"
#include "nested/layout.h"
#include "nested/unreadable.h"

namespace nested_arrow {
namespace {

class LanceAccess final : public RandomAccess {
 public:
  LanceAccess(Format format, lance::ReaderPtr reader)
      : RandomAccess({format, arrow::schema(reader->type()->fields(), reader->metadata()),
                      reader->num_rows()}),
        reader_(std::move(reader)) {}

  SourcePtr ReadRows(std::span<const int64_t> rows, RunContextPtr run) const override {
    return lance::RequestSource(reader_, lance::TasksForRows(reader_, rows, run));
  }
  SourcePtr ReadRanges(Ranges ranges, int64_t batch_rows, RunContextPtr run) const override {
    return lance::RequestSource(reader_,
                                lance::TasksForRanges(reader_, std::move(ranges), batch_rows, run));
  }
  IoStats stats() const override { return reader_->io().stats(); }
  void Close() override { reader_->io().Close(); }

 private:
  lance::ReaderPtr reader_;
};

// Reads each ascending stretch of the ranges from a source of its own.
class RangesInTurn final : public Source {
 public:
  RangesInTurn(const FileRows& file, const Projection& order, SchemaPtr schema, Ranges ranges,
               int64_t batch_rows, int64_t bytes_ahead, RunContextPtr run)
      : file_(file),
        order_(order),
        schema_(std::move(schema)),
        ranges_(std::move(ranges)),
        batch_rows_(batch_rows),
        bytes_ahead_(bytes_ahead),
        run_(std::move(run)) {
    std::erase_if(ranges_, [](const Range& range) { return range.size() == 0; });
  }

  SchemaPtr schema() const override { return schema_; }
  int64_t max_bytes_ahead() const override { return bytes_ahead_; }

  Result<ReadTask> Next() override {
    for (;; current_ = nullptr) {
      if (!current_ && next_ == ranges_.size()) return ReadTask();
      if (!current_) current_ = file_.read(NextStretch(), run_);
      ARROW_ASSIGN_OR_RAISE(ReadTask task, current_->Next());
      if (!task) continue;
      owners_.push_back(current_);
      return std::move(task).Then(std::bind_front(&RangesInTurn::Present, this));
    }
  }

  Status Settle(Status outcome) override {
    owners_.pop_front();
    return outcome;
  }

 private:
  Ranges NextStretch() {
    Ranges stretch;
    while (next_ < ranges_.size() &&
           (stretch.empty() || ranges_[next_].begin >= stretch.back().end)) {
      AddRange(stretch, ranges_[next_++]);
    }
    return stretch;
  }

  Result<DataVector> Present(const DataVector& batches) const {
    DataVector out;
    for (const Data& batch : batches) {
      const Data rows = order_.Apply(batch, RowType(*schema_));
      for (int64_t done = 0; done < rows->length; done += out.back()->length)
        out.push_back(Slice(rows, done, std::min(batch_rows_, rows->length - done)));
    }
    return out;
  }

  const FileRows file_;
  const Projection order_;
  const SchemaPtr schema_;
  Ranges ranges_;
  const int64_t batch_rows_, bytes_ahead_;
  const RunContextPtr run_;
  size_t next_ = 0;
  std::shared_ptr<Source> current_;
  // The source of each task in flight.
  std::deque<std::shared_ptr<Source>> owners_;
};

class FileAccess final : public RandomAccess {
 public:
  FileAccess(Format format, FileRows file, Projection order, std::shared_ptr<WatchedBytes> bytes,
             int64_t bytes_ahead)
      : RandomAccess(
            {format,
             arrow::schema(order.Apply(RowType(*file.schema))->fields(), file.schema->metadata()),
             file.num_rows, file.writer}),
        file_(std::move(file)),
        order_(std::move(order)),
        bytes_(std::move(bytes)),
        bytes_ahead_(bytes_ahead) {}

  Result<Data> DescribeGroups() const override {
    return file_.describe_groups ? file_.describe_groups() : Data();
  }

  SourcePtr ReadRows(std::span<const int64_t> rows, RunContextPtr run) const override {
    Ranges ranges;
    for (const int64_t row : rows) AddRange(ranges, {row, row + 1});
    return ReadRanges(std::move(ranges), kMaxInt64, std::move(run));
  }
  SourcePtr ReadRanges(Ranges ranges, int64_t batch_rows, RunContextPtr run) const override {
    return std::make_unique<RangesInTurn>(file_, order_, facts().schema, std::move(ranges),
                                          batch_rows, bytes_ahead_, std::move(run));
  }
  IoStats stats() const override { return bytes_->stats(); }
  void Close() override { bytes_->Close(); }

 private:
  const FileRows file_;
  // From the order of the file to that in which the fields were asked for.
  const Projection order_;
  const std::shared_ptr<WatchedBytes> bytes_;
  const int64_t bytes_ahead_;
};

// Gives the stored Variants of another as values.
class VariantAccess final : public RandomAccess {
 public:
  VariantAccess(Facts facts, RandomAccessPtr stored, const Limits& limits)
      : RandomAccess(std::move(facts)), stored_(std::move(stored)), options_{.limits = limits} {}

  static RandomAccessPtr IfNeeded(RandomAccessPtr stored, const Limits& limits) {
    Facts facts = stored->facts();
    const TypePtr row = RowType(*facts.schema), presented = WithVariantTypes(row, {});
    if (presented == row) return stored;
    facts.schema = arrow::schema(presented->fields(), facts.schema->metadata());
    return std::make_shared<VariantAccess>(std::move(facts), std::move(stored), limits);
  }

  Result<Data> DescribeGroups() const override { return stored_->DescribeGroups(); }
  SourcePtr ReadRows(std::span<const int64_t> rows, RunContextPtr run) const override {
    return ReadingVariants(stored_->ReadRows(rows, std::move(run)), options_);
  }
  SourcePtr ReadRanges(Ranges ranges, int64_t batch_rows, RunContextPtr run) const override {
    return ReadingVariants(stored_->ReadRanges(std::move(ranges), batch_rows, std::move(run)),
                           options_);
  }
  IoStats stats() const override { return stored_->stats(); }
  void Close() override { stored_->Close(); }

 private:
  const RandomAccessPtr stored_;
  const ReadOptions options_;
};

Result<Projection> Chosen(const DataType& row, const AccessOptions& options) {
  if (!options.columns) return Projection{.whole = true};
  return Projection::Make(*WithVariantTypes(arrow::struct_(row.fields()), {}), *options.columns);
}

Result<RandomAccessPtr> AccessLance(const Place& place, const ByteSourcePtr& bytes,
                                    const AccessOptions& given) {
  lance::ReaderOptions options{given.limits};
  options.io.max_bytes_in_flight =
      given.max_bytes_in_flight.value_or(options.io.max_bytes_in_flight);
  auto reader = Catching([&] {
    return bytes ? lance::Reader::OpenFile(bytes, options)
                 : lance::Reader::OpenDataset(place, options);
  });
  if (!reader.ok() && bytes && !bytes->remote()) {
    reader = OrWrongFormat(reader.status(), *OpenedInput(place.path, bytes), Format::kLanceFile);
  }
  ARROW_RETURN_NOT_OK(ReadFailure(reader.status(), place.path));
  ARROW_ASSIGN_OR_RAISE(const Projection fields, Chosen(*(*reader)->type(), given));
  if (given.columns) (*reader)->Select(fields);
  return std::make_shared<LanceAccess>(bytes ? Format::kLanceFile : Format::kLance, *reader);
}

Result<RandomAccessPtr> AccessFile(const std::string& name, Format format, ByteSourcePtr opened,
                                   const AccessOptions& given) {
  if (format != Format::kParquet && format != Format::kArrow) {
    return ReadFailure(Status::NotImplemented("it holds ", InfoOf(format).content, ", whose rows ",
                                              "cannot be found by number; use scan() instead"),
                       name);
  }
  const auto bytes = std::make_shared<WatchedBytes>(std::move(opened));
  const ReadOptions options{.limits = given.limits};
  // A wrong path is no fault of the file's.
  Status choosing;
  const FieldChoice choose = [&](const DataType& row) {
    const auto fields = Chosen(row, given);
    choosing = fields.status();
    return fields.Map([](const Projection& all) { return all.InSchemaOrder(); });
  };
  auto file = Catching([&] {
    return format == Format::kParquet ? OpenParquetRows(bytes, options, choose)
                                      : OpenIpcRows(OpenedInput(name, bytes), options, choose);
  });
  ARROW_RETURN_NOT_OK(choosing);
  ARROW_RETURN_NOT_OK(ReadFailure(file.status(), name));
  ARROW_ASSIGN_OR_RAISE(Projection order, Chosen(*RowType(*file->schema), given));
  return std::make_shared<FileAccess>(
      format, std::move(*file), std::move(order), bytes,
      given.max_bytes_in_flight.value_or(IoOptions().max_bytes_in_flight));
}

}  // namespace

Result<RandomAccessPtr> OpenRandomAccess(const Place& place, ByteSourcePtr bytes,
                                         const AccessOptions& options) {
  const std::string& name = place.path;
  FileSet files(place.store, {name});
  if (!bytes) {
    ARROW_ASSIGN_OR_RAISE(const Entry entry, files.Examine(name));
    ARROW_RETURN_NOT_OK(entry.is_folder()
                            ? PinLanceDataset({files.view, name}).status()
                            : ReadFailure(files.files->Open(name, nullptr).Value(&bytes), name));
  }
  Format format = Format::kLanceFile;
  if (bytes && !options.only_lance) {
    ARROW_RETURN_NOT_OK(ReadFailure(DetectFormat(*OpenedInput(name, bytes)).Value(&format), name));
  }
  ARROW_ASSIGN_OR_RAISE(RandomAccessPtr access,
                        format == Format::kLanceFile
                            ? AccessLance({files.view, name}, bytes, options)
                            : AccessFile(name, format, bytes, options));
  access = VariantAccess::IfNeeded(std::move(access), options.limits);
  ARROW_RETURN_NOT_OK(ReadFailure(CheckReadable(*RowType(*access->facts().schema)), name));
  return access;
}

}  // namespace nested_arrow
