// What every reader implements, and the checks that all data from outside must pass.
#pragma once

#include "formats/read_task.h"
#include "formats/request.h"
#include "io/input.h"

namespace nested_arrow {

enum class Format {
  kParquet,
  kArrow,
  kArrowStream,
  kNdjson,
  kJson,
  kCsv,
  kLance,
  kLanceFile,
  kAvro
};

struct Limits {
  int64_t max_depth = 120;
  int64_t max_fields = 100'000;
  int64_t max_record_bytes = int64_t{256} << 20;
  int64_t max_allocation_bytes = int64_t{4} << 30;
};

// The part of an input that one shard reads, as fractions of the whole. A reader gives each of its
// units (a row group, a batch, a line) a position in [0, 1), and reads those that fall inside.
struct Share {
  double begin = 0;
  double end = 1;

  bool whole() const { return begin == 0 && end == 1; }
  bool Holds(double position) const { return position >= begin && position < end; }

  // For unit `index` of a number that is not known in advance. Multiples of the golden ratio
  // spread evenly over the interval, however many there are.
  bool HoldsUnit(int64_t index) const {
    return Holds(static_cast<double>(static_cast<uint64_t>(index) * 0x9E3779B97F4A7C15 >> 11) *
                 0x1p-53);
  }
};

struct BadLine {
  std::string file;
  int64_t line;
  std::string text;
  std::string reason;
};

// For JSON and CSV alike.
struct TextOptions {
  std::string encoding;
  std::function<Status(const BadLine&)> on_bad_line;
  // Infer the schema from only this many records, and read no others.
  std::optional<int64_t> head_rows;
};

struct JsonOptions {
  // At most one of these is set. With neither, a field of mixed types is unreadable.
  bool conflicts_as_text = false, conflicts_as_variant = false;
  bool infer_dates = false;
  // Of the array that holds the records, if they are wrapped in a document.
  std::optional<Path> record_path;
  int64_t map_threshold = 1000;
  // The schema is only to be checked against those of other files. A field with nothing but "NaN"
  // and the infinities joins both numbers and text. It is then a float16, as no other field is.
  // One with an integer that no float stands for, and that so conflicts with floats, is a decimal.
  bool for_conflicts = false;
};

class CsvFiles;

// What is not set is found from the content.
struct CsvOptions {
  std::optional<char> delimiter, decimal_mark;
  // Zero, or an empty comment, says that the file has none.
  std::optional<char> quote, escape;
  std::optional<std::string> comment;
  std::optional<bool> has_header;
  // Of the columns of a file that has no header.
  std::vector<std::string> names;
  std::optional<int64_t> skip_lines;
  std::vector<std::string> null_values;
  std::string date_format;
  bool pad_rows = false, keep_totals = false, keep_apostrophes = false;
  // The input is taken for CSV only if its name says so.
  bool needs_name = false;
  // The files that are read together with this one, if any are.
  std::shared_ptr<CsvFiles> files;
};

enum class UnknownFields { kError, kIgnore };

constexpr int64_t kDefaultBatchRows = 65536;
// A block of text, and what is made of it while it is parsed or spelled.
constexpr int64_t kBytesOfTextTask = 4 << 20;

struct ReadOptions {
  std::optional<Format> format;
  SchemaPtr schema;
  // The types of some fields, each named by its dotted path. Never set together with `schema`.
  FieldVector types;
  // For fields that `schema` lacks. If unset, JSON refuses them and other formats leave them out.
  std::optional<UnknownFields> unknown_fields;
  std::optional<int64_t> batch_rows;
  Limits limits;
  Share share;
  std::optional<arrow::TimeUnit::type> int96_unit;
  // Of a Delta table, by number or by milliseconds since 1970. At most one is set.
  std::optional<int64_t> version, as_of;
  // The rows that a Parquet file is read without, in order. May be null.
  std::shared_ptr<const Ranges> deleted_rows;
  TextOptions text;
  JsonOptions json;
  CsvOptions csv;
  // Tells the user of a guess. It may wait, and a run drops the messages that it has had before.
  std::function<void(const std::string&)> warn = [](const std::string&) {};

  // The input will be opened again after this reading.
  bool reread = false;
  // The schema may be a guess from the start of the input, since the caller can start again.
  bool may_guess_schema = false;
  // Strings are going to be hashed, so those from a dictionary should keep their codes.
  bool keep_codes = false;
  RunContextPtr run = std::make_shared<RunContext>();

  arrow::MemoryPool* pool() const;
  // A scheduler for the reads of one input. It does not copy bytes that are in memory.
  std::shared_ptr<IoQueue> MakeIoQueue() const;
  Status CheckCancelled() const { return run->CheckCancelled(); }
};

class Source {
 public:
  virtual ~Source() = default;

  virtual SchemaPtr schema() const = 0;

  // Called at most once, before Next. The source may leave the other fields out of its schema, and
  // must if they are unreadable. Next is called only once the schema has no such field.
  virtual Result<Reply> Ask(const Request&) { return Reply{}; }

  // The number of rows, if it is known without reading them. Called before Ask.
  virtual Result<std::optional<int64_t>> CountRows() { return std::nullopt; }

  // The name of the input that the latest task reads, if it has one.
  virtual std::string file() const { return ""; }

  // Does whatever must be done in order, which may wait, and returns the rest as a task, or none at
  // the end. The source outlives its tasks.
  virtual Result<ReadTask> Next() = 0;

  // Sees the outcome of each task, in order, before the consumer does. It may wait.
  virtual Status Settle(Status outcome) { return outcome; }

  // Whether Next can wait on a producer for any length of time, so that calling it early would
  // hold up finished batches.
  virtual bool live() const { return false; }

  // No further task is asked for while the unfinished ones read this many bytes.
  virtual int64_t max_bytes_ahead() const { return kMaxInt64; }

  // Whether the schema is a guess, so that a failure calls for another try without guessing.
  virtual bool guessed_schema() const { return false; }
};
using SourcePtr = std::unique_ptr<Source>;

// Checks a schema against the limits, and replaces extension types by their storage. The name and
// parameters of an extension stay in its field's metadata, which is how files hold them.
Result<SchemaPtr> AdmitSchema(const arrow::Schema& schema, const Limits& limits);

// Validates a batch in full, and gives it `type`, the row type of its admitted schema.
Result<Data> AdmitBatch(const arrow::RecordBatch& batch, const TypePtr& type, const Limits& limits);

Status DepthOverLimit(const Limits& limits);
Status FieldsOverLimit(const Limits& limits);

// Marks a failure to read under a guessed schema, for which the guess may be to blame.
Status BlameGuess(const Status& failure);
bool BlamesGuess(const Status& status);

// Gives a failure to read an input its name, and the code for bad data unless it has a better one.
Status ReadFailure(const Status& status, const std::string& input_name);

}  // namespace nested_arrow
