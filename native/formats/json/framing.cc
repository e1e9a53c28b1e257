#include "formats/json/framing.h"

#include <cmath>

#include "base/memory.h"
#include "formats/json/screening.h"

namespace nested_arrow {
namespace {

constexpr size_t kNoEnd = std::string_view::npos;

bool IsSpace(char byte) { return byte == ' ' || byte == '\n' || byte == '\r' || byte == '\t'; }

// A log may open with a line such as "[INFO] started", which is a bad line and not an array.
bool StartsArray(std::string_view head) {
  if (!head.starts_with('[')) return false;
  const std::string_view item = SkipSpace(head.substr(1));
  return item.starts_with('{') || item.starts_with(']') || item.starts_with("null") ||
         head.substr(0, head.find('\n')).find(']') == kNoEnd;
}

// A record that is broken can leave a bracket open, so lines are the safer frame wherever the start
// of the input does not show that they are the wrong one.
bool HoldsOneRecordPerLine(std::string_view head) {
  head = SkipSpace(head);
  if (StartsArray(head)) return false;
  int64_t lines = 0, openings = 0;
  for (size_t at = 0; at < head.size(); at = std::min(head.find('\n', at), head.size()) + 1) {
    const std::string_view line = SkipSpace(head.substr(at, head.find('\n', at) - at));
    lines += !line.empty();
    openings += line.starts_with('{') && (at == 0 || head[at] == '{' || line.find('}') != kNoEnd);
  }
  for (std::string_view rest = head; rest.starts_with('{');) {
    const size_t size = ValueSize(rest);
    if (size == kNoEnd) return 2 * openings >= lines;
    const std::string_view value = rest.substr(0, size);
    if (value.find('\n') != kNoEnd) return !IsWellFormed(value) && 2 * openings >= lines;
    const std::string_view next = SkipSpace(rest.substr(size));
    const std::string_view gap = rest.substr(size, rest.size() - size - next.size());
    if (next.starts_with('{') && lines == 1 && gap.find('\n') == kNoEnd) return false;
    rest = next;
  }
  return true;
}

}  // namespace

std::string_view SkipSpace(std::string_view text) {
  while (!text.empty() && (IsSpace(text[0]) || text.starts_with("\xEF\xBB\xBF"))) {
    text.remove_prefix(IsSpace(text[0]) ? 1 : 3);
  }
  return text;
}

size_t ValueSize(std::string_view text) {
  if (text[0] != '{' && text[0] != '[' && text[0] != '"') return text.find_first_of(",]\n", 1);
  int64_t depth = 0;
  for (size_t i = 0; i < text.size(); ++i) {
    const char byte = text[i];
    if (byte == '"') {
      for (++i; i < text.size() && text[i] != '"'; ++i) i += text[i] == '\\';
      if (i >= text.size()) break;
    }
    depth += (byte == '{' || byte == '[') - (byte == '}' || byte == ']');
    if (depth == 0) return i + 1;
  }
  return kNoEnd;
}

Result<std::unique_ptr<Framer>> Framer::Open(InputPtr input, const ReadOptions& options,
                                             StreamUse use) {
  auto framer = std::make_unique<Framer>();
  ARROW_ASSIGN_OR_RAISE(framer->text_,
                        OpenText(*input, options.pool(), options.json.encoding, use));
  framer->input_ = std::move(input);
  framer->options_ = options;
  framer->partial_ = use.partial;
  ARROW_RETURN_NOT_OK(framer->Start());
  return framer;
}

Status Framer::Start() {
  // A live stream is not made to give more than its first record.
  for (std::string_view head; !ended_ && std::ssize(rest_) < kBlockBytes;) {
    ARROW_RETURN_NOT_OK(Fill());
    head = SkipSpace(rest_);
    if (head.starts_with('[') || (head.starts_with('{') && ValueSize(head) != kNoEnd)) break;
  }
  constexpr size_t kSniffedBytes = 64 << 10;
  const std::string_view head = SkipSpace(rest_);
  const size_t first = head.starts_with('{') ? std::min(ValueSize(head), head.size()) : 0;
  by_lines_ = HoldsOneRecordPerLine(head.substr(0, first + kSniffedBytes));
  return options_.share.whole() || !text_.verbatim || !input_->seekable() ? Status::OK()
                                                                          : SeekToShare();
}

Status Framer::SeekToShare() {
  ARROW_ASSIGN_OR_RAISE(auto file, input_->OpenFile(options_.pool()));
  ARROW_ASSIGN_OR_RAISE(int64_t size, file->GetSize());
  range_.emplace(std::ceil(options_.share.begin * size), std::ceil(options_.share.end * size));
  if (!by_lines_ || range_->first == 0) return Status::OK();
  // The line that holds the byte before the share belongs to an earlier one.
  position_ = skipped_bytes_ = range_->first - 1;
  ARROW_RETURN_NOT_OK(file->Seek(position_));
  text_.stream = std::move(file);
  rest_ = {};
  ended_ = false;
  return Status::OK();
}

Result<int64_t> Framer::TrueLine(int64_t line) {
  if (skipped_bytes_ > 0 && !skipped_lines_) {
    ARROW_ASSIGN_OR_RAISE(auto file, input_->OpenFile(options_.pool()));
    int64_t lines = 0;
    for (int64_t at = 0; at < skipped_bytes_; at += kBlockBytes) {
      ARROW_ASSIGN_OR_RAISE(auto bytes,
                            file->ReadAt(at, std::min(kBlockBytes, skipped_bytes_ - at)));
      lines += std::ranges::count(std::string_view(*bytes), '\n');
    }
    skipped_lines_ = lines;
  }
  return line + skipped_lines_.value_or(0);
}

// An unfinished record is scanned again from its start, so each read at least doubles it.
Status Framer::Fill() {
  ARROW_RETURN_NOT_OK(options_.CheckCancelled());
  const int64_t kept = rest_.size();
  const int64_t to_limit = options_.limits.max_record_bytes - kept;
  const int64_t capacity = kept + std::max(std::min(kept, to_limit), kBlockBytes);
  const int64_t enough = !partial_                 ? capacity
                         : kept < kBlockBytes / 16 ? kept + 1
                                                   : std::min(2 * kept, capacity);
  // On a live stream, more may be long in coming once a line has ended.
  const bool awaits_newline = partial_ && rest_.find('\n') == kNoEnd;
  ARROW_ASSIGN_OR_RAISE(auto buffer, Allocate(capacity + kPaddingBytes));
  char* bytes = MutableValues<char>(buffer);
  int64_t size = std::ranges::copy(rest_, bytes).out - bytes;
  while (size < enough && !ended_) {
    ARROW_ASSIGN_OR_RAISE(int64_t count, text_.stream->Read(capacity - size, bytes + size));
    size += count;
    ended_ = count == 0;
    if (awaits_newline && std::memchr(bytes + size - count, '\n', count)) break;
  }
  std::memset(bytes + size, ' ', kPaddingBytes);
  buffer_ = std::move(buffer);
  rest_ = {bytes, static_cast<size_t>(size)};
  return Status::OK();
}

void Framer::Consume(size_t size) {
  line_ += by_lines_ ? 1 : std::ranges::count(rest_.substr(0, size), '\n');
  position_ += size;
  rest_.remove_prefix(size);
}

Status Framer::Broken(const char* reason) {
  ARROW_ASSIGN_OR_RAISE(int64_t line, TrueLine(line_));
  return Status::Invalid("line ", line, ": ", reason);
}

Status Framer::TooLong() {
  ARROW_ASSIGN_OR_RAISE(int64_t line, TrueLine(line_));
  return Status::CapacityError("line ", line, ": a record is over the limit of ",
                               options_.limits.max_record_bytes,
                               " bytes; raise limits.maxRecordBytes if the input is sound");
}

Status Framer::Add(std::string_view text, Block& block) {
  if (range_ ? position_ < range_->first || position_ >= range_->second
             : !options_.share.HoldsUnit(records_++)) {
    return Status::OK();
  }
  if (std::ssize(text) > options_.limits.max_record_bytes) return TooLong();
  block.records.push_back({text, line_});
  return Status::OK();
}

// These two return false if they need more text.
Result<bool> Framer::FrameLine(Block& block) {
  const size_t size = rest_.find('\n');
  if (size == kNoEnd && (!ended_ || rest_.empty())) return false;
  std::string_view text = SkipSpace(rest_.substr(0, size));
  while (!text.empty() && IsSpace(text.back())) text.remove_suffix(1);
  // A live stream was judged by its first record, and an empty one looks the same when indented.
  if (partial_ && only_empty_records_ && text == "{") {
    by_lines_ = false;
    return true;
  }
  only_empty_records_ &= text.empty() || text == "{}";
  if (!text.empty()) ARROW_RETURN_NOT_OK(Add(text, block));
  Consume(size == kNoEnd ? rest_.size() : size + 1);
  return true;
}

Result<bool> Framer::FrameValue(Block& block) {
  Consume(rest_.size() - SkipSpace(rest_).size());
  if (rest_.empty()) return false;
  const char mark = rest_[0];
  const auto pass = [&](Place place) {
    place_ = place;
    Consume(1);
    return true;
  };
  if (place_ == Place::kOutside) {
    if (mark == '[') return pass(Place::kArrayStart);
  } else if (mark == ']' && place_ != Place::kAfterComma) {
    return pass(Place::kOutside);
  } else if (place_ == Place::kAfterItem) {
    if (mark == ',') return pass(Place::kAfterComma);
    return Broken("expected a comma or the end of the array");
  } else if (mark == ']' || mark == ',') {
    return Broken("expected a record after the comma");
  }

  const size_t size = ValueSize(rest_);
  if (size == kNoEnd) return false;
  ARROW_RETURN_NOT_OK(Add(rest_.substr(0, size), block));
  Consume(size);
  if (place_ != Place::kOutside) place_ = Place::kAfterItem;
  return true;
}

Result<BlockPtr> Framer::Next(int64_t max_records) {
  auto block = std::make_shared<Block>();
  while (std::ssize(block->records) < max_records &&
         !(range_ && by_lines_ && position_ >= range_->second)) {
    ARROW_ASSIGN_OR_RAISE(bool advanced, by_lines_ ? FrameLine(*block) : FrameValue(*block));
    if (advanced) continue;
    if (!block->records.empty() || exhausted()) break;
    if (ended_) {
      return Broken(rest_.empty() ? "the input ends before its array does"
                                  : "the record that starts here never ends");
    }
    if (std::ssize(rest_) > options_.limits.max_record_bytes + kPaddingBytes) return TooLong();
    ARROW_RETURN_NOT_OK(Fill());
  }
  block->buffers = {buffer_};
  return block->records.empty() ? nullptr : block;
}

}  // namespace nested_arrow
