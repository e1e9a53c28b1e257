// Finds where records begin and end, so that they can be parsed in parallel and fail one by one.
#pragma once

#include "formats/json/boundaries.h"
#include "formats/json/envelope.h"
#include "formats/text/decoding.h"

namespace nested_arrow {

struct Record {
  // Followed by enough readable bytes for simdjson.
  std::string_view text;
  int64_t line;
};

// Why a record was not read.
struct Fault {
  int64_t line;
  std::string text;
  Status cause;
  bool skippable;
};

struct Block {
  std::vector<BufferPtr> buffers;
  std::vector<Record> records;
  // Whole lines, in place of the records, until Framer::Finish finds those.
  Record lines{};
  // Filled in by parsing, in the order of their lines.
  std::vector<Fault> faults;
};

using BlockPtr = std::shared_ptr<Block>;

#ifdef FUZZING_BUILD_MODE_UNSAFE_FOR_PRODUCTION
// So that short inputs span blocks.
constexpr int64_t kBlockBytes = 256;
#else
constexpr int64_t kBlockBytes = 1 << 20;
#endif
constexpr int64_t kPaddingBytes = 64;

class Framer {
 public:
  static Result<std::unique_ptr<Framer>> Open(InputPtr input, const ReadOptions& options,
                                              StreamUse use);

  // Up to `max_records` records of the share, or null at the end.
  Result<BlockPtr> Next(int64_t max_records);
  // The same, but where it can, this leaves the finding of the records to Finish, on any thread.
  Result<BlockPtr> NextUnfinished(int64_t max_records);
  static void Finish(Block& block);
  // Whether it is known that no record is left.
  bool exhausted() const {
    return ended_ && SkipSpace(rest_).empty() && place_ == Place::kOutside &&
           !(envelope_ && envelope_->inside_document());
  }

  // A shard that starts in the middle counts its lines from there, until one must be named.
  Result<int64_t> TrueLine(int64_t line);

 private:
  enum class Place { kOutside, kArrayStart, kAfterItem, kAfterComma };

  Status Start();
  // False if it takes more text to tell.
  bool ChooseFrame();
  Status SeekToShare();
  Status Fill();
  void Consume(size_t size, int64_t lines);
  Status Add(std::string_view text, Block& block);
  BlockPtr CutLines(int64_t max_records);
  Result<bool> FrameLine(Block& block);
  Result<bool> FrameValue(Block& block);
  Result<bool> PassEnvelope();
  Status Broken(std::string_view reason);
  Status TooLong();

  InputPtr input_;
  ReadOptions options_;
  bool partial_ = false;
  Text text_;
  // A broken record can leave a bracket open, so lines are the safer frame. They take any sound
  // objects, and values are the frame only for input that starts with something else than a line.
  bool by_lines_ = true;
  // The frame is values only until the first line ends.
  bool crowded_first_line_ = false;
  // Up to this position, each line is known to stand for itself.
  int64_t lone_lines_end_ = 0;
  Place place_ = Place::kOutside;
  // With a record path, this takes what is outside the arrays of records.
  std::optional<Envelope> envelope_;

  BufferPtr buffer_;
  std::string_view rest_;
  bool ended_ = false;
  // Of the start of `rest_`.
  int64_t position_ = 0, line_ = 1;
  int64_t records_ = 0;

  // The share as byte positions, if the text is the file's own.
  std::optional<std::pair<int64_t, int64_t>> range_;
  int64_t skipped_bytes_ = 0;
  std::optional<int64_t> skipped_lines_;
};

}  // namespace nested_arrow
