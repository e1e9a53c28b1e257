#include "formats/csv/blocks.h"

#include <cmath>

#include "base/memory.h"
#include "base/text.h"
#include "formats/csv/delimiter.h"
#include "formats/csv/quoting.h"

namespace nested_arrow::csv {
namespace {

#ifdef FUZZING_BUILD_MODE_UNSAFE_FOR_PRODUCTION
// So that short inputs span blocks.
constexpr int64_t kReadBytes = 256;
#else
constexpr int64_t kReadBytes = 1 << 20;
#endif

// The dialect comes from this much text, or from more if that has few lines.
constexpr int64_t kSniffedBytes = 64 << 10, kMostSniffedBytes = 1 << 20, kSniffedLines = 64;

// Positions in a block have 32 bits.
constexpr int64_t kMostRecordBytes = kMaxInt32 - 4 * (1 << 20);

}  // namespace

Status RecordOverLimit(const Limits& limits) {
  return Status::CapacityError("a record is over the limit of ", limits.max_record_bytes,
                               " bytes; close its quote if one is open, or raise "
                               "limits.maxRecordBytes if the input is sound");
}

ReadOptions ForWholeInput(ReadOptions options) {
  options.share = {};
  options.csv.files = nullptr;
  return options;
}

void Warn(const ReadOptions& options, const std::string& input_name, const std::string& note) {
  options.warn("in " + Printable(input_name, 1000) + ", " + note);
}

Result<std::unique_ptr<BlockCutter>> BlockCutter::Open(Input& input, const ReadOptions& options,
                                                       StreamUse use) {
  auto cutter = std::make_unique<BlockCutter>();
  ARROW_ASSIGN_OR_RAISE(auto text, OpenText(input, options.pool(), options.text.encoding, use));
  cutter->stream_ = std::move(text.stream);
  cutter->name_ = input.name();
  cutter->options_ = options;
  cutter->options_.limits.max_record_bytes =
      std::min(options.limits.max_record_bytes, kMostRecordBytes);
  cutter->partial_ = use.partial;
  if (!options.share.whole() && text.verbatim && input.seekable()) {
    ARROW_ASSIGN_OR_RAISE(const auto bytes, input.Open());
    const double size = bytes->size();
    cutter->range_.emplace(std::ceil(options.share.begin * size),
                           std::ceil(options.share.end * size));
  }
  ARROW_RETURN_NOT_OK(cutter->SkipPreamble());
  ARROW_RETURN_NOT_OK(cutter->FindDialect());
  return cutter;
}

Status BlockCutter::SkipPreamble() {
  constexpr std::string_view kByteOrderMark = "\xEF\xBB\xBF";
  while (!ended_ && rest_.size() < 64 && rest_.find('\n') == kNowhere) ARROW_RETURN_NOT_OK(Fill());
  if (rest_.starts_with(kByteOrderMark)) Consume(kByteOrderMark.size(), 0);
  CsvOptions& csv = options_.csv;
  const auto declared = DeclaredDelimiter(rest_);
  if (!csv.delimiter) csv.delimiter = declared;
  const int64_t skipped = std::max<int64_t>(csv.skip_lines.value_or(0), declared.has_value());
  while (line_ <= skipped && !exhausted()) {
    const bool may_be_cut = !ended_ && rest_.ends_with('\r');
    const std::string_view known = rest_.substr(0, rest_.size() - may_be_cut);
    if (const size_t end = FindLineEnd(known, 0); end != kNowhere) {
      Consume(end + 1, 1);
    } else {
      Consume(known.size(), 0);
      ARROW_RETURN_NOT_OK(Fill());
    }
  }
  return Status::OK();
}

// The same text is looked at however it arrives, but a live stream is not made to give more once
// the schema confirms the header.
Status BlockCutter::FindDialect() {
  const CsvOptions& csv = options_.csv;
  for (int64_t window = kSniffedBytes;;) {
    const std::string_view text = rest_.substr(0, window);
    const bool is_final = ended_ && text.size() == rest_.size();
    const bool is_full = is_final || std::ssize(text) == window;
    const int64_t lines =
        is_full && window >= kMostSniffedBytes ? kSniffedLines : CountLineEnds(text);
    if (is_final || (is_full && lines >= kSniffedLines) || (partial_ && lines > 1)) {
      if (!csv.delimiter && StartsAsBinary(text, ','))
        return Status::Invalid("its content is not text; if it is, name its encoding or delimiter");
      if (!csv.delimiter && StartsAsJson(text))
        return Status::Invalid("it holds JSON, not CSV; if it is CSV, name its delimiter");
      auto found = Sniff(text, is_final, line_, options_);
      const bool is_sure =
          is_final || lines >= kSniffedLines ||
          (found.ok() && *found && ((*found)->names_schema_field || csv.has_header == false));
      if (is_sure) ARROW_RETURN_NOT_OK(found);
      if (is_sure && *found) {
        dialect_ = std::move(**found);
        syntax_ = dialect_.syntax;
        is_escape_open_ = !csv.escape && !syntax_.escape && syntax_.quote == '"';
        if (!dialect_.skipping_note.empty()) Warn(options_, name_, dialect_.skipping_note);
        Consume(dialect_.start, CountLineEnds(text.substr(0, dialect_.start)));
        return Status::OK();
      }
      if (is_final || (is_full && window > options_.limits.max_record_bytes)) return TooLong();
    }
    if (is_full) {
      window =
          std::min(4 * window, std::max(kMostSniffedBytes, options_.limits.max_record_bytes + 2));
    } else {
      ARROW_RETURN_NOT_OK(Fill());
    }
  }
}

// An unfinished record is scanned again from its start, so a long one at least doubles each time.
Status BlockCutter::Fill() {
  ARROW_RETURN_NOT_OK(options_.CheckCancelled());
  const int64_t kept = rest_.size();
  const int64_t growth = std::min(kept, options_.limits.max_record_bytes - kept);
  const int64_t capacity = kept + std::max(growth, kReadBytes);
  ARROW_ASSIGN_OR_RAISE(auto buffer, Allocate(capacity + 1 + kTextPadding));
  char* const bytes = MutableValues<char>(buffer);
  int64_t size = std::ranges::copy(rest_, bytes).out - bytes;
  // On a live stream, more may be long in coming once a line has ended.
  const bool is_eager = partial_ && (kept < kSniffedBytes || FindLineEnd(rest_, 0) == kNowhere);
  while (size < capacity && !ended_) {
    ARROW_ASSIGN_OR_RAISE(const int64_t count, stream_->Read(capacity - size, bytes + size));
    const std::string_view piece(bytes + size, count);
    size += count;
    ended_ = count == 0;
    if (is_eager && FindLineEnd(piece, 0) != kNowhere) break;
  }
  if (ended_ && size > 0 && bytes[size - 1] != '\n') bytes[size++] = '\n';
  std::memset(bytes + size, 0, kTextPadding);
  buffer_ = std::move(buffer);
  rest_ = {bytes, static_cast<size_t>(size)};
  return Status::OK();
}

void BlockCutter::Consume(size_t size, int64_t lines) {
  rest_.remove_prefix(size);
  position_ += size;
  line_ += lines;
}

Status BlockCutter::TooLong() const {
  return WithContext(RecordOverLimit(options_.limits), "line ", line_);
}

bool BlockCutter::ChooseEscape() {
  const Widths widths{options_.csv.pad_rows ? 1 : dialect_.fewest_fields, dialect_.most_fields};
  const std::string_view window = rest_.substr(0, kMostSniffedBytes);
  const bool is_final = ended_ && window.size() == rest_.size();
  if (!StartsWithRow(window, is_final, syntax_, widths)) {
    const bool is_full = ended_ || std::ssize(window) == kMostSniffedBytes;
    // A live stream is not made to give more if its record is surely wrong as it stands.
    const auto plain = ScanRecord(window, 0, syntax_, is_final, [](size_t) {});
    if (!is_full && !(partial_ && plain)) return false;
    if (NeedsBackslashes(window, is_final, syntax_, widths)) {
      syntax_ = WithBackslashes(syntax_);
    } else if (!is_full) {
      return false;
    }
  }
  is_escape_open_ = false;
  return true;
}

bool BlockCutter::SkipTotals() {
  const auto totals = SampledRecord::At(rest_, 0, /*is_final=*/true, syntax_, options_);
  const bool is_skipped = IsTotals(*totals, rows_above_, dialect_, options_);
  const std::string line = "line " + std::to_string(line_) + " (" +
                           Quoted(rest_.substr(0, rest_.find_first_of("\r\n")), 60) + ")";
  if (Holds(position_)) {
    Warn(options_, name_,
         is_skipped
             ? "skipped " + line + " as totals; if it is a row, pass keepTotals"
             : "read " + line + " as a row, although it could be totals; filter it out, or " +
                   "pass keepTotals to say that it is a row");
  }
  if (is_skipped) Consume(rest_.size(), 0);
  return is_skipped;
}

// Two things are decided where they first matter, so that no result depends on where blocks end. A
// block stops short of the first backslash before a quote, and of a last line that may be totals.
Result<Marks> BlockCutter::MarkRecords(int64_t max_records) {
  // With the byte at `at`, which shows that a CR before it is a whole line break.
  const auto mark_before = [&](size_t at) {
    return FindRecords(rest_.substr(0, at + 1), syntax_, /*is_final=*/false, max_records);
  };
  while (is_escape_open_) {
    const size_t at = FindEscapedQuote(rest_);
    if (at == kNowhere) break;
    ARROW_ASSIGN_OR_RAISE(Marks marks, mark_before(at));
    if (marks.size > 0) return marks;
    if (!ChooseEscape()) ARROW_RETURN_NOT_OK(Fill());
  }
  const bool may_have_totals = !options_.csv.keep_totals && dialect_.names.size() > 1;
  if (const size_t at = may_have_totals ? FindTotals(rest_, syntax_, options_) : kNowhere;
      at != kNowhere) {
    ARROW_ASSIGN_OR_RAISE(Marks marks, mark_before(at));
    if (marks.size > 0 || !ended_ || (at == 0 && SkipTotals())) return marks;
  }
  return FindRecords(rest_, syntax_, ended_, max_records);
}

Result<TextBlock> BlockCutter::Preview() const {
  ARROW_ASSIGN_OR_RAISE(Marks marks, FindMarks(rest_, syntax_, ended_, kSampledRecords));
  const std::string_view text = rest_.substr(0, marks.size);
  return TextBlock{buffer_, text, std::move(marks), position_, line_, syntax_, /*is_preview=*/true};
}

Result<TextBlockPtr> BlockCutter::Next(int64_t max_records) {
  // A missing cell takes memory but no text, so there are at most as many as the text could hold.
  if (options_.csv.pad_rows)
    max_records = std::min(max_records, kReadBytes / (std::ssize(dialect_.names) + 1) + 1);
  while (!exhausted() && !(range_ && position_ >= range_->second)) {
    ARROW_ASSIGN_OR_RAISE(Marks marks, MarkRecords(max_records));
    if (exhausted()) break;
    if (marks.size == 0) {
      if (std::ssize(rest_) > options_.limits.max_record_bytes + 1) return TooLong();
      ARROW_RETURN_NOT_OK(Fill());
      continue;
    }
    const std::string_view text = rest_.substr(0, marks.size);
    // Rows that have kept two backslashes cannot be followed by rows that lose one.
    if (is_escape_open_ && HasQuotedBackslashes(text, marks)) is_escape_open_ = false;
    auto block = std::make_shared<TextBlock>(
        TextBlock{buffer_, text, std::move(marks), position_, line_, syntax_});
    rows_above_.Add(text);
    Consume(text.size(), block->marks.lines);
    if (!range_ || position_ > range_->first) return block;
  }
  return nullptr;
}

}  // namespace nested_arrow::csv
