#pragma once

#include "base/text.h"

namespace nested_arrow {

// Collects bracketed text up to a budget of characters. It stops after the first comma or closing
// bracket at or past the limit. If only closing brackets follow, they are kept; otherwise each
// bracket that was open there is closed with "...".
class BracketWriter {
 public:
  explicit BracketWriter(int64_t limit) : limit_(limit) {}

  // Whether anything was dropped. From then on, writing is wasted.
  bool cut() const { return cut_; }
  int64_t remaining() const { return limit_ - position_; }
  size_t depth() const { return closers_.size(); }

  void Write(std::string_view text) {
    cut_ |= stopped_;
    if (stopped_) return;
    text_ += text;
    position_ += CountCharacters(text);
  }

  void Open(char opener, char closer) {
    Write({&opener, 1});
    if (!stopped_) closers_ += closer;
  }

  void Comma() { WritePunctuation(','); }

  void Close() {
    if (stopped_) return;
    WritePunctuation(closers_.back());
    closers_.pop_back();
  }

  std::string Finish() {
    for (; !closers_.empty(); closers_.pop_back()) {
      if (cut_) text_ += "...";
      text_ += closers_.back();
    }
    return std::move(text_);
  }

 private:
  void WritePunctuation(char mark) {
    const bool at_limit = position_ >= limit_;
    Write({&mark, 1});
    stopped_ |= at_limit;
  }

  int64_t limit_;
  int64_t position_ = 0;
  std::string text_;
  std::string closers_;
  bool stopped_ = false;
  bool cut_ = false;
};

}  // namespace nested_arrow
