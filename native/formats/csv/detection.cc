#include <arrow/util/string.h>

#include "base/memory.h"
#include "formats/csv/csv.h"
#include "formats/csv/delimiter.h"
#include "formats/csv/dialect.h"
#include "formats/csv/syntax.h"
#include "formats/registry.h"
#include "formats/text/decoding.h"

namespace nested_arrow::csv {
namespace {

enum class Naming { kCsv, kOtherFormat, kNone };

Naming NamingOf(std::string_view path) {
  std::string name = arrow::internal::AsciiToLower(path);
  for (const Wrapper& wrapper : kWrappers) {
    if (name.ends_with(wrapper.extension)) name.resize(name.size() - wrapper.extension.size());
  }
  const FormatInfo* format = FormatWithExtension(name);
  if (!format) return Naming::kNone;
  return format->id == Format::kCsv ? Naming::kCsv : Naming::kOtherFormat;
}

bool HasCsvOptions(const CsvOptions& csv) {
  return csv.delimiter || csv.has_header || csv.skip_lines || csv.decimal_mark || csv.quote ||
         csv.escape || csv.comment || csv.pad_rows || csv.keep_totals || csv.keep_apostrophes ||
         !csv.null_values.empty() || !csv.date_format.empty();
}

// The start of an input's text. It grows by little at first, since a stream may be slow to give
// more.
class Head {
 public:
  explicit Head(StreamPtr stream) : stream_(std::move(stream)) {}

  std::string_view text() const {
    return std::string_view(text_).substr(text_.starts_with("\xEF\xBB\xBF") ? 3 : 0);
  }
  bool ended() const { return ended_; }
  bool is_complete() const { return ended_ || text_.size() >= kMostBytes; }

  template <typename Enough>
  Status GrowUntil(Enough enough) {
    while (!is_complete() && !enough()) {
      const size_t kept = text_.size();
      text_.resize(kept + std::max<size_t>(kept, 4));
      ARROW_ASSIGN_OR_RAISE(const int64_t count, stream_->Read(text_.size() - kept, &text_[kept]));
      text_.resize(kept + count);
      ended_ = count == 0;
      if (ended_) text_ += '\n';
    }
    return Status::OK();
  }

 private:
  static constexpr size_t kMostBytes = 1 << 20;

  StreamPtr stream_;
  std::string text_;
  bool ended_ = false;
};

// For a text that the reader will refuse, saying what is ambiguous or wrong with it.
bool MayBeTable(std::string_view text) {
  return CountLineEnds(text) > 1 && text.find_first_of(kDetectedDelimiters) != kNowhere &&
         text.find("\":") == kNowhere;
}

Result<bool> HoldsTable(Head& head) {
  constexpr int64_t kMostLines = 64;
  const auto lines_past_comments = [&] {
    const auto comments = MeasureComments(head.text());
    return comments ? CountLineEnds(head.text().substr(*comments)) : 0;
  };
  for (int64_t lines = 1; lines == 1 || lines_past_comments() < kMostLines;) {
    ARROW_RETURN_NOT_OK(head.GrowUntil([&] { return CountLineEnds(head.text()) > lines; }));
    lines = CountLineEnds(head.text());
    if (DeclaredDelimiter(head.text())) return true;
    const auto dialect = Sniff(head.text(), head.ended(), 1, {});
    if (dialect.ok() ? *dialect && (*dialect)->looks_like_table : MayBeTable(head.text()))
      return true;
    if (head.is_complete()) break;
  }
  return false;
}

}  // namespace
}  // namespace nested_arrow::csv

namespace nested_arrow {

bool IsNamedAsCsv(std::string_view path) { return csv::NamingOf(path) == csv::Naming::kCsv; }

Result<bool> IsCsv(Input& input, std::string_view first_bytes, const ReadOptions& all) {
  using namespace csv;
  const CsvOptions& options = all.csv;
  const Naming naming = NamingOf(input.name());
  const bool is_named = naming == Naming::kCsv;
  if (first_bytes.empty() || naming == Naming::kOtherFormat) return false;
  const bool is_marked = FormatStartingWith(first_bytes) != nullptr;
  if (!is_named && (options.needs_name || is_marked)) return false;
  const bool is_expected = is_named || HasCsvOptions(options);

  ARROW_ASSIGN_OR_RAISE(auto text, OpenText(input, Pool(), all.text.encoding, {.partial = true},
                                            TextUse::kDetection));
  Head head(std::move(text.stream));
  const auto lead = [&] { return head.text().find_first_not_of(" \t\r\n"); };
  ARROW_RETURN_NOT_OK(head.GrowUntil([&] { return head.text().size() > 2 && lead() != kNowhere; }));
  if (lead() == kNowhere) return is_named;
  if (!is_expected && (head.text()[lead()] == '{' || head.text()[lead()] == '[')) return false;

  const char delimiter = options.delimiter.value_or(',');
  ARROW_RETURN_NOT_OK(head.GrowUntil([&] {
    return head.text().size() >= kTellingBytes ||
           (!input.seekable() && (FindLineEnd(head.text(), lead()) != kNowhere ||
                                  StartsAsBinary(head.text(), delimiter)));
  }));
  if (StartsAsBinary(head.text(), delimiter) || StartsAsJson(head.text())) return false;
  return is_expected ? true : HoldsTable(head);
}

}  // namespace nested_arrow
