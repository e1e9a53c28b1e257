#include "formats/json/framing.h"

#include <cmath>

#include "base/memory.h"
#include "base/text.h"

namespace nested_arrow {
namespace {

// A log may open with a line such as "[INFO] started", which is a bad line and not an array.
std::optional<bool> StartsArray(std::string_view head) {
  const std::string_view item = SkipSpace(head.substr(1));
  if (item.starts_with('{') || item.starts_with(']') || item.starts_with("null")) return true;
  const size_t mark = head.find_first_of("]\n");
  return mark == kNoEnd ? std::nullopt : std::optional(head[mark] == '\n');
}

}  // namespace

Result<std::unique_ptr<Framer>> Framer::Open(InputPtr input, const ReadOptions& options,
                                             StreamUse use) {
  auto framer = std::make_unique<Framer>();
  ARROW_ASSIGN_OR_RAISE(framer->text_,
                        OpenText(*input, options.pool(), options.text.encoding, use));
  framer->input_ = std::move(input);
  framer->options_ = options;
  framer->partial_ = use.partial;
  if (const auto& path = options.json.record_path) {
    framer->envelope_.emplace(*path, options.limits);
    framer->by_lines_ = false;
  }
  ARROW_RETURN_NOT_OK(framer->Start());
  return framer;
}

Status Framer::Start() {
  // Past the limit, the first record is refused in either frame.
  const int64_t most = options_.limits.max_record_bytes + kBlockBytes;
  do {
    ARROW_RETURN_NOT_OK(Fill());
  } while (!envelope_ && !ChooseFrame() && std::ssize(rest_) <= most);
  return options_.share.whole() || !text_.verbatim || !input_->seekable() ? Status::OK()
                                                                          : SeekToShare();
}

bool Framer::ChooseFrame() {
  const std::string_view head = SkipSpace(rest_);
  if (head.size() < 3 && !head.starts_with('{') && !ended_) return false;
  if (head.starts_with('[')) {
    const auto is_array = StartsArray(head);
    by_lines_ = !is_array.value_or(true);
    return is_array || ended_;
  }
  if (!head.starts_with('{')) return true;

  const std::string_view line = head.substr(0, head.find('\n'));
  const size_t first = ValueSize(line);
  if (first == kNoEnd) {
    const auto extent = FindExtent(head, ended_);
    by_lines_ = !extent || !extent->spans_lines;
    return extent.has_value();
  }
  // Concatenated objects may make one line of any length. A short one among others is just a line.
  constexpr size_t kShortLineBytes = kBlockBytes / 16;
  const std::string_view next = SkipSpace(line.substr(first));
  if (next.empty()) return ended_ || line.size() < head.size();
  if (!next.starts_with('{')) return true;
  const bool is_short = line.size() < kShortLineBytes;
  by_lines_ = is_short && !SkipSpace(head.substr(line.size())).empty();
  crowded_first_line_ = !by_lines_;
  // A live stream is not made to give more than its first record.
  return by_lines_ || !is_short || ended_ || partial_;
}

Status Framer::SeekToShare() {
  ARROW_ASSIGN_OR_RAISE(auto file, input_->OpenFile(options_.pool()));
  ARROW_ASSIGN_OR_RAISE(int64_t size, file->GetSize());
  range_.emplace(std::ceil(options_.share.begin * size), std::ceil(options_.share.end * size));
  if (!by_lines_) return Status::OK();
  ARROW_ASSIGN_OR_RAISE(range_->first, FindCut(*file, range_->first));
  ARROW_ASSIGN_OR_RAISE(range_->second, FindCut(*file, range_->second));
  if (range_->first == 0) return Status::OK();
  position_ = skipped_bytes_ = range_->first;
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
      lines += CountLineFeeds(std::string_view(*bytes));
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

void Framer::Consume(size_t size, int64_t lines) {
  line_ += lines;
  position_ += size;
  rest_.remove_prefix(size);
}

Status Framer::Broken(std::string_view reason) {
  ARROW_ASSIGN_OR_RAISE(int64_t line, TrueLine(line_));
  return Status::Invalid("line ", line, ": ", reason);
}

Status Framer::TooLong() {
  ARROW_ASSIGN_OR_RAISE(int64_t line, TrueLine(line_));
  const bool may_wrap = !envelope_ && line == 1 && place_ == Place::kOutside;
  return Status::CapacityError("line ", line, ": a record is over the limit of ",
                               options_.limits.max_record_bytes,
                               " bytes; raise limits.maxRecordBytes if the input is sound",
                               may_wrap ? ", or pass recordPath if it wraps the records" : "");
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

// These three return false if they need more text.
Result<bool> Framer::FrameLine(Block& block) {
  const size_t size = rest_.find('\n');
  if (size == kNoEnd && (!ended_ || rest_.empty())) return false;
  const std::string_view text = Trimmed(rest_.substr(0, size));
  const bool stands_alone =
      size == kNoEnd || !text.starts_with('{') ||
      (text.ends_with('}') && SkipSpace(rest_.substr(size)).starts_with('{')) ||
      position_ < lone_lines_end_;
  if (!stands_alone) {
    const size_t indent = text.data() - rest_.data();
    const auto extent = FindExtent(rest_.substr(indent), ended_);
    if (!extent) return false;
    if (extent->spans_lines) {
      const std::string_view record = rest_.substr(indent, extent->size);
      ARROW_RETURN_NOT_OK(Add(record, block));
      Consume(indent + record.size(), CountLineFeeds(record));
      return true;
    }
    lone_lines_end_ = position_ + indent + extent->size;
  }
  if (!text.empty()) ARROW_RETURN_NOT_OK(Add(text, block));
  Consume(size == kNoEnd ? rest_.size() : size + 1, 1);
  return true;
}

Result<bool> Framer::FrameValue(Block& block) {
  const std::string_view space = rest_.substr(0, rest_.size() - SkipSpace(rest_).size());
  if (!space.empty()) Consume(space.size(), CountLineFeeds(space));
  if (crowded_first_line_ && place_ == Place::kOutside && space.find('\n') != kNoEnd) {
    by_lines_ = true;
    return true;
  }
  if (rest_.empty()) return false;
  const char mark = rest_[0];
  const auto pass = [&](Place place) {
    place_ = place;
    Consume(1, 0);
    return true;
  };
  if (place_ == Place::kOutside) {
    if (envelope_ && !envelope_->OpensRecords(mark)) return PassEnvelope();
    if (mark == '[') return pass(Place::kArrayStart);
  } else if (mark == ']' && place_ != Place::kAfterComma) {
    return pass(Place::kOutside);
  } else if (place_ == Place::kAfterItem) {
    if (mark == ',') return pass(Place::kAfterComma);
    return Broken("expected a comma or the end of the array");
  } else if (mark == ']' || mark == ',') {
    return Broken("expected a record after the comma");
  }

  const auto [size, line_breaks] = MeasureValue(rest_);
  if (size == kNoEnd) return false;
  ARROW_RETURN_NOT_OK(Add(rest_.substr(0, size), block));
  Consume(size, line_breaks);
  if (place_ != Place::kOutside) place_ = Place::kAfterItem;
  return true;
}

Result<bool> Framer::PassEnvelope() {
  const Result<size_t> size = envelope_->Take(rest_, ended_);
  if (size.status().IsInvalid()) return Broken(size.status().message());
  ARROW_RETURN_NOT_OK(size);
  Consume(*size, 0);
  return *size > 0;
}

Result<BlockPtr> Framer::Next(int64_t max_records) {
  auto block = std::make_shared<Block>();
  while (std::ssize(block->records) < max_records &&
         !(range_ && by_lines_ && position_ >= range_->second)) {
    ARROW_ASSIGN_OR_RAISE(bool advanced, by_lines_ ? FrameLine(*block) : FrameValue(*block));
    if (advanced) continue;
    if (envelope_ && exhausted()) ARROW_RETURN_NOT_OK(envelope_->CheckFound());
    if (!block->records.empty() || exhausted()) break;
    if (ended_) {
      if (envelope_ && place_ == Place::kOutside)
        return Broken("the input ends before its document does");
      return Broken(rest_.empty() ? "the input ends before its array does"
                                  : "the record that starts here never ends");
    }
    if (std::ssize(rest_) > options_.limits.max_record_bytes + kPaddingBytes) return TooLong();
    ARROW_RETURN_NOT_OK(Fill());
  }
  block->buffers = {buffer_};
  return block->records.empty() ? nullptr : block;
}

// Null unless the last line is sure to start a record: see FindCut.
BlockPtr Framer::CutLines(int64_t max_records) {
  const std::string_view text = ended_ ? rest_ : rest_.substr(0, rest_.rfind('\n') + 1);
  const bool is_cut = ended_ || SkipSpace(rest_.substr(text.size())).starts_with('{');
  if (!is_cut || !Trimmed(text).ends_with('}') || position_ < lone_lines_end_ ||
      std::ssize(text) > options_.limits.max_record_bytes)
    return nullptr;
  const int64_t breaks = CountLineFeeds(text);
  if (breaks >= max_records) return nullptr;
  const auto block = std::make_shared<Block>(Block{.buffers = {buffer_}, .lines = {text, line_}});
  Consume(text.size(), breaks);
  return block;
}

Result<BlockPtr> Framer::NextUnfinished(int64_t max_records) {
  if (!by_lines_ || !options_.share.whole() || partial_) return Next(max_records);
  if (!ended_ && rest_.find('\n') == kNoEnd && std::ssize(rest_) < kBlockBytes)
    ARROW_RETURN_NOT_OK(Fill());
  const BlockPtr block = CutLines(max_records);
  return block ? block : Next(max_records);
}

void Framer::Finish(Block& block) {
  if (block.lines.text.empty()) return;
  Framer framer;
  framer.rest_ = std::exchange(block.lines.text, {});
  framer.line_ = block.lines.line;
  framer.ended_ = true;
  // Only a record over the limit could fail, and all of them together are within it.
  framer.options_.limits.max_record_bytes = kMaxInt64;
  while (framer.FrameLine(block).ValueOrDie()) continue;
}

}  // namespace nested_arrow
