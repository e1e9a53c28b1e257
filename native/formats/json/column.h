// Builds arrays straight from the parser, with no tree of values between.
#pragma once

#include "base/memory.h"
#include "formats/json/parser.h"
#include "nested/layout.h"

namespace nested_arrow {

// What the columns of one batch share.
struct ColumnContext {
  const ReadOptions& options;
  // The schema is a guess, so whatever would have changed the guess must not fit.
  bool guessed;
  // Slots in the fields of structs. An empty object takes one in each, however many there are.
  int64_t cells = 0;
  // The fields of a guessed schema that `types` states, and the context for them, which is no
  // guess.
  std::span<const arrow::Field* const> stated;
  std::unique_ptr<ColumnContext> of_stated;
};

class Column {
 public:
  // `wanted` is `field` less the nested fields that are not needed, which are only validated.
  static Result<std::unique_ptr<Column>> Make(const arrow::Field& field, const DataType& wanted,
                                              int64_t depth, ColumnContext& context);
  virtual ~Column() = default;

  int64_t length() const { return length_; }
  bool nullable() const { return nullable_; }

  void Add(JsonValue& value) {
    const char lead = Lead(value);
    if (lead == 'n') return AddNull(value);
    Append(value, lead);
    ++length_;
  }

  // A value from a string that stands for it, such as the key of a map.
  void AddText(std::string_view text) {
    AppendText(text);
    ++length_;
  }

  // Rows that left the field out cost nothing until a later row has it.
  void PadTo(int64_t length) {
    if (length > length_) AddNulls(length - length_);
  }

  // The slots that one value takes, which the enclosing struct counts from now on.
  virtual int64_t HandOverCells() { return 1; }

  // The array, in a plain layout of the wanted type: no encodings, views or large offsets.
  virtual Result<Data> Finish() = 0;

 protected:
  explicit Column(const arrow::Field& field) : type_(field.type()), nullable_(field.nullable()) {}

  virtual void Append(JsonValue& value, char lead) = 0;
  virtual void AppendText(std::string_view text) { Refuse(text); }
  // Makes room for nulls.
  virtual void Pad(int64_t count) = 0;

  [[noreturn]] void Refuse(JsonValue& value, const char* reason = nullptr) const;
  [[noreturn]] void Refuse(std::string_view text, const char* reason = nullptr) const;
  Result<Data> MakeData(TypePtr type, std::initializer_list<arrow::BufferBuilder*> buffers,
                        DataVector children = {});

  TypePtr type_;

 private:
  void AddNull(JsonValue& value);
  void AddNulls(int64_t count);

  bool nullable_;
  int64_t length_ = 0;
  std::vector<Run> nulls_;
};

using ColumnPtr = std::unique_ptr<Column>;

// For the types that have no children.
Result<ColumnPtr> MakeLeafColumn(const arrow::Field& field, int64_t depth, ColumnContext& context);

// Makes room for at least `size` more bytes.
void Grow(arrow::BufferBuilder& buffer, int64_t size);

[[gnu::always_inline]] inline void Reserve(arrow::BufferBuilder& buffer, int64_t size) {
  if (buffer.length() + size > buffer.capacity()) [[unlikely]]
    Grow(buffer, size);
}

template <typename T>
[[gnu::always_inline]] inline void Push(arrow::BufferBuilder& buffer, T value) {
  Reserve(buffer, sizeof(T));
  buffer.UnsafeAppend(&value, sizeof(T));
}

// The offsets of strings or lists.
class Offsets : public ByteBuilder {
 public:
  Offsets() { Push(*this, end_); }
  [[gnu::always_inline]] void Close(int64_t end) {
    if (end > kMaxInt32) [[unlikely]]
      ThrowFatal(CheckOffsetRange<int32_t>(end));
    Push(*this, end_ = static_cast<int32_t>(end));
  }
  void Repeat(int64_t count) {
    nested_arrow::Reserve(*this, count * sizeof(end_));
    std::fill_n(reinterpret_cast<int32_t*>(mutable_data() + length()), count, end_);
    UnsafeAdvance(count * sizeof(end_));
  }

 private:
  int32_t end_ = 0;
};

}  // namespace nested_arrow
