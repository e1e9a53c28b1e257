#include "formats/csv/syntax.h"

#include <simdjson.h>

#include "base/simd.h"

namespace nested_arrow::csv {
namespace {

constexpr const char* kNeverClosed = "a quote is not closed";
constexpr const char* kTextAfterQuote =
    "a quote is not closed, or one inside a quoted field is not doubled";

// Whether the byte at `at`, inside quotes, stands for the next one.
bool IsEscape(std::string_view text, size_t at, const Syntax& syntax) {
  if (at + 1 == text.size()) return false;
  if (text[at] == syntax.quote) return text[at + 1] == syntax.quote;
  return text[at + 1] == syntax.quote || text[at + 1] == syntax.escape;
}

size_t FindQuoteOrEscape(std::string_view text, size_t start, const Syntax& syntax) {
  if (!syntax.escape) return text.find(syntax.quote, start);
  for (size_t at = start; at < text.size(); ++at) {
    if (text[at] == syntax.quote || text[at] == syntax.escape) return at;
  }
  return kNowhere;
}

size_t FindClosingQuote(std::string_view text, size_t opening, const Syntax& syntax) {
  for (size_t at = opening + 1; (at = FindQuoteOrEscape(text, at, syntax)) != kNowhere; ++at) {
    if (IsEscape(text, at, syntax)) {
      ++at;
    } else if (text[at] == syntax.quote) {
      return at;
    }
  }
  return kNowhere;
}

// For a field whose opening quote has no closing one at its end. Null if it is then plain text.
const char* FlawOf(std::string_view text, size_t field, size_t opening, size_t closing,
                   const Syntax& syntax) {
  const auto ends_field = [&](char byte) { return byte == syntax.delimiter || IsBreak(byte); };
  const size_t end = std::find_if(text.begin() + opening, text.end(), ends_field) - text.begin();
  const char escaped_quote[] = {'\\', syntax.quote, 0};
  const bool may_be_escaped = (closing != kNowhere && text[closing - 1] == '\\') ||
                              text.substr(opening, end - opening).find(escaped_quote) != kNowhere;
  const bool is_lenient = syntax.leniency == Syntax::kAll;
  if (may_be_escaped && !syntax.escape && (!is_lenient || text[end - 1] == syntax.quote))
    return kBackslashBeforeQuote;
  if (is_lenient) return nullptr;
  if (closing == kNowhere) return kNeverClosed;
  const bool may_be_plain = syntax.leniency == Syntax::kClosedInField || opening > field;
  return may_be_plain && closing < end ? nullptr : kTextAfterQuote;
}

std::optional<RecordEnd> EndOfLine(std::string_view text, size_t start, const char* flaw) {
  const size_t end = FindLineEnd(text, start);
  return end == kNowhere ? std::nullopt : std::optional(RecordEnd{end, flaw});
}

}  // namespace

size_t FindLineEnd(std::string_view text, size_t start) {
  const size_t at = std::find_if(text.begin() + start, text.end(), IsBreak) - text.begin();
  if (at == text.size()) return kNowhere;
  return at + text.substr(at).starts_with("\r\n");
}

int64_t CountLineEnds(std::string_view text) {
  if (text.empty()) return 0;
  return IsBreak(text.back()) + CountWhere(text.size() - 1, [bytes = text.data()](size_t i) {
           return (bytes[i] == '\n') | ((bytes[i] == '\r') & (bytes[i + 1] != '\n'));
         });
}

bool IsUtf8(std::string_view text) { return simdjson::validate_utf8(text.data(), text.size()); }

std::string_view WithoutSpaces(std::string_view text) {
  const auto is_space = [](char byte) { return byte == ' ' || byte == '\t'; };
  while (!text.empty() && is_space(text.front())) text.remove_prefix(1);
  while (!text.empty() && is_space(text.back())) text.remove_suffix(1);
  return text;
}

std::optional<RecordEnd> ScanRecord(std::string_view text, size_t start, const Syntax& syntax,
                                    bool is_final,
                                    const std::function<void(size_t)>& on_delimiter) {
  if (!syntax.comment.empty() && text.substr(start).starts_with(syntax.comment))
    return EndOfLine(text, start, kComment);
  const char delimiter = syntax.delimiter;
  const auto ends_field = [&](char byte) { return byte == delimiter || IsBreak(byte); };
  const auto past_spaces = [&](size_t at) {
    while (at < text.size() && text[at] == ' ' && delimiter != ' ') ++at;
    return at;
  };
  for (size_t field = start;;) {
    size_t at = past_spaces(field);
    if (at < text.size() && text[at] == syntax.quote && syntax.quote != Syntax::kNoQuote) {
      const size_t opening = at, closing = FindClosingQuote(text, opening, syntax);
      const size_t after = closing == kNowhere ? text.size() : past_spaces(closing + 1);
      if (after == text.size() && (closing != kNowhere || !is_final)) return std::nullopt;
      if (closing != kNowhere && ends_field(text[after])) {
        at = after;
      } else if (const char* flaw = FlawOf(text, field, opening, closing, syntax)) {
        return EndOfLine(text, opening, flaw);
      }
    }
    while (at < text.size() && !ends_field(text[at])) ++at;
    if (at == text.size()) return std::nullopt;
    if (text[at] != delimiter) return RecordEnd{FindLineEnd(text, at)};
    on_delimiter(at);
    field = at + 1;
  }
}

std::optional<RecordEnd> SplitRecord(std::string_view text, size_t start, const Syntax& syntax,
                                     bool is_final,
                                     const std::function<void(std::string_view)>& on_field) {
  const auto end_field = [&](size_t end) {
    on_field(text.substr(start, end - start));
    start = end + 1;
  };
  const auto end = ScanRecord(text, start, syntax, is_final, end_field);
  if (end) end_field(end->at - (end->at > start && text[end->at - 1] == '\r'));
  return end;
}

Unquoted Unquote(std::string_view field, const Syntax& syntax, std::string& scratch) {
  const size_t opening = field.find_first_not_of(' ');
  if (opening == kNowhere || field[opening] != syntax.quote) return {field, false};
  const size_t closing = field.find_last_not_of(' ');
  if (closing == opening || field[closing] != syntax.quote) return {field, false};
  std::string_view rest = field.substr(opening + 1, closing - opening - 1);
  size_t at = FindQuoteOrEscape(rest, 0, syntax);
  if (at == kNowhere) return {rest, true};
  scratch.clear();
  for (; at != kNowhere; at = FindQuoteOrEscape(rest, 0, syntax)) {
    const bool is_escape = IsEscape(rest, at, syntax);
    if (!is_escape && rest[at] == syntax.quote) return {field, false};
    scratch.append(rest.substr(0, at));
    scratch += rest[at + is_escape];
    rest.remove_prefix(at + 1 + is_escape);
  }
  return {scratch.append(rest), true};
}

}  // namespace nested_arrow::csv
