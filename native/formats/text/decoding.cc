#include "formats/text/decoding.h"

#include <arrow/io/compressed.h>
#include <arrow/util/compression.h>
#include <arrow/util/string.h>

#include "base/text.h"
#include "platform/encoding.h"

namespace nested_arrow {
namespace {

using namespace std::string_view_literals;

constexpr int64_t kHeadBytes = 4;

Status WrongEncoding() {
  return Status::Invalid("it seems to be UTF-16 or UTF-32 with no byte-order mark; name its ",
                         "encoding with the right byte order, such as 'utf-16le' or 'utf-16be'");
}

// A stream whose first bytes have been looked at.
class Peeked final : public ReadOnlyStream {
 public:
  static Result<std::shared_ptr<Peeked>> Make(StreamPtr rest, arrow::MemoryPool* pool) {
    auto peeked = std::make_shared<Peeked>(std::move(rest), pool);
    for (int64_t count = 1; count > 0 && std::ssize(peeked->head_) < kHeadBytes;) {
      char byte;
      ARROW_ASSIGN_OR_RAISE(count, peeked->rest_->Read(1, &byte));
      peeked->head_.append(count, byte);
    }
    return peeked;
  }

  Peeked(StreamPtr rest, arrow::MemoryPool* pool) : ReadOnlyStream(pool), rest_(std::move(rest)) {}
  const std::string& head() const { return head_; }

 private:
  Result<int64_t> ReadNext(int64_t size, uint8_t* out) override {
    if (position_ >= std::ssize(head_)) return rest_->Read(size, out);
    return head_.copy(reinterpret_cast<char*>(out), size, position_);
  }

  StreamPtr rest_;
  std::string head_;
};

class Decompressed final : public ReadOnlyStream {
 public:
  static Result<StreamPtr> Make(StreamPtr raw, arrow::Compression::type type,
                                arrow::MemoryPool* pool) {
    auto stream = std::make_shared<Decompressed>(pool);
    ARROW_ASSIGN_OR_RAISE(stream->codec_, arrow::util::Codec::Create(type));
    ARROW_ASSIGN_OR_RAISE(stream->inner_,
                          arrow::io::CompressedInputStream::Make(stream->codec_.get(), raw));
    return stream;
  }
  using ReadOnlyStream::ReadOnlyStream;

 private:
  Result<int64_t> ReadNext(int64_t size, uint8_t* out) override {
    auto count = inner_->Read(size, out);
    if (count.ok() || count.status().IsCancelled() || count.status().detail()) return count;
    return WithContext(count, "the ", codec_->name(), " data is truncated or damaged");
  }

  std::unique_ptr<arrow::util::Codec> codec_;
  StreamPtr inner_;
};

class Transcoded final : public ReadOnlyStream {
 public:
  static Result<StreamPtr> Make(StreamPtr raw, const std::string& encoding,
                                arrow::MemoryPool* pool) {
    auto transcoder = Transcoder::From(encoding);
    if (!transcoder) {
      return Status::NotImplemented("the encoding ", Quoted(encoding),
                                    " is not known; `iconv --list` names those that are");
    }
    auto stream = std::make_shared<Transcoded>(pool);
    stream->transcoder_ = std::move(*transcoder);
    stream->raw_ = std::move(raw);
    stream->encoding_ = encoding;
    return stream;
  }
  using ReadOnlyStream::ReadOnlyStream;

 private:
  Result<int64_t> ReadNext(int64_t size, uint8_t* out) override {
    while (delivered_ == output_.size() && !ended_) ARROW_RETURN_NOT_OK(Convert());
    const size_t count = output_.copy(reinterpret_cast<char*>(out), size, delivered_);
    delivered_ += count;
    return count;
  }

  Status Convert() {
    constexpr size_t kStep = 256 << 10;
    const size_t kept = input_.size();
    input_.resize(kept + kStep);
    ARROW_ASSIGN_OR_RAISE(int64_t count, raw_->Read(kStep, input_.data() + kept));
    input_.resize(kept + count);
    ended_ = count == 0;

    const bool valid = transcoder_.Convert(input_, output_, ended_);
    delivered_ = 0;
    line_ += CountLineFeeds(output_);
    if (valid && line_ == 1 && IsMisread()) return WrongEncoding();
    if (valid) return Status::OK();
    return Status::Invalid("line ", line_, ": the text is not valid ", Printable(encoding_),
                           "; name its true encoding with the encoding option");
  }

  // With its bytes swapped, a line feed is U+0A00, which is no character. And no table or JSON is
  // wholly without ASCII.
  bool IsMisread() {
    has_ascii_ |= output_.starts_with("\xEF\xBB\xBF") ||
                  std::ranges::any_of(output_, [](char byte) { return byte >= 0; });
    has_text_ |= !output_.empty();
    const bool is_unicode = encoding_.starts_with('u') || encoding_.starts_with('U');
    return is_unicode &&
           (output_.find("\xE0\xA8\x80") != output_.npos || (ended_ && has_text_ && !has_ascii_));
  }

  Transcoder transcoder_;
  bool has_text_ = false, has_ascii_ = false;
  StreamPtr raw_;
  std::string encoding_, input_, output_;
  size_t delivered_ = 0;
  int64_t line_ = 1;
  bool ended_ = false;
};

std::optional<arrow::Compression::type> CompressionOf(std::string_view head) {
  if (head.starts_with("\x1F\x8B")) return arrow::Compression::GZIP;
  // The second is a skippable frame, with which pzstd starts its files.
  if (head == "\x28\xB5\x2F\xFD" || head == "\x50\x2A\x4D\x18") return arrow::Compression::ZSTD;
  return std::nullopt;
}

const char* MarkedEncodingOf(std::string_view head) {
  if (head.starts_with("\xEF\xBB\xBF")) return "UTF-8";
  if (head == "\xFF\xFE\0\0"sv) return "UTF-32LE";
  if (head == "\0\0\xFE\xFF"sv) return "UTF-32BE";
  if (head.starts_with("\xFF\xFE")) return "UTF-16LE";
  return head.starts_with("\xFE\xFF") ? "UTF-16BE" : nullptr;
}

// Read by single bytes, UTF-16 and UTF-32 would pass for valid text, with zeros between its
// letters.
bool StartsWithZeros(std::string_view head) {
  return head.find('\0') < 2 && head.find_first_not_of('\0') != head.npos;
}

}  // namespace

bool IsWrappedText(std::string_view head) { return CompressionOf(head) || MarkedEncodingOf(head); }

Result<Text> OpenText(Input& input, arrow::MemoryPool* pool, const std::string& encoding,
                      StreamUse use, TextUse purpose) {
  ARROW_ASSIGN_OR_RAISE(auto raw, input.OpenStream(pool, use));
  ARROW_ASSIGN_OR_RAISE(auto bytes, Peeked::Make(std::move(raw), pool));
  const auto compression = CompressionOf(bytes->head());
  if (compression) {
    ARROW_ASSIGN_OR_RAISE(auto inflated, Decompressed::Make(bytes, *compression, pool));
    ARROW_ASSIGN_OR_RAISE(bytes, Peeked::Make(std::move(inflated), pool));
  }
  // What the file says of itself wins over the option, which may be meant for other files.
  const char* marked = MarkedEncodingOf(bytes->head());
  const std::string name = marked ? marked : encoding;
  const std::string lower = arrow::internal::AsciiToLower(name);
  const bool is_utf8 = lower.empty() || lower == "utf-8" || lower == "utf8";
  if (!is_utf8) {
    ARROW_ASSIGN_OR_RAISE(auto text, Transcoded::Make(bytes, name, pool));
    ARROW_ASSIGN_OR_RAISE(bytes, Peeked::Make(std::move(text), pool));
  }
  if (purpose == TextUse::kReading && StartsWithZeros(bytes->head())) return WrongEncoding();
  return Text{bytes, is_utf8 && !compression};
}

}  // namespace nested_arrow
