// What the values at one path of the input have looked like.
#pragma once

#include "formats/json/key_index.h"

namespace nested_arrow {

struct Location {
  const std::string* file = nullptr;
  int64_t line = 0;
  explicit operator bool() const { return file != nullptr; }
};

// Two values that no one type holds. Thrown, like a Problem.
struct Conflict {
  Location first, second;
  std::string first_kind, second_kind;
  std::string path;
  bool in_map = false;
};

class Shape {
 public:
  struct Context {
    const ReadOptions& options;
    Location location;
    // Counts the objects seen, so that a key met twice in one can be told.
    int64_t objects = 0;
    int64_t fields = 0;
  };

  // `depth` is the number of containers around the value. Those at depth 0 never become maps.
  void Observe(JsonValue& value, int64_t depth, Context& context);
  // Takes in a shape of values that come later in the input.
  void Merge(Shape&& later, int64_t depth, const ReadOptions& options);

  int64_t CountFields() const;
  // A field that holds JSON text is marked with Arrow's extension name for that.
  FieldPtr ToField(const std::string& name) const;
  FieldVector ToFields() const;

 private:
  enum class Kind { kNull, kBool, kNumber, kString, kArray, kObject, kMixed };

  static const char* Describe(Kind kind);
  // False if the shape is mixed, or becomes so.
  bool Become(Kind kind, Location location, const ReadOptions& options);
  void Clash(Conflict conflict, const ReadOptions& options);
  void ObserveNumber(JsonValue& value, Context& context);
  void ObserveFields(JsonValue& value, int64_t depth, Context& context);
  void CheckNumbers(const ReadOptions& options);
  // Whether the keys are too many for a struct, and call for a map.
  bool Outgrown(int64_t depth, const ReadOptions& options) const;
  void BecomeMap(int64_t depth, const ReadOptions& options);
  Shape& Items();
  TypePtr NumberType() const;

  Kind kind_ = Kind::kNull;
  Location first_;
  // The object in which this was last seen as a field.
  int64_t seen_in_ = -1;

  Location fraction_, inexact_integer_;
  bool negative_ = false, past_int64_ = false, past_uint64_ = false;
  size_t digits_ = 0;

  std::unique_ptr<KeyIndex> keys_;
  std::vector<Shape> fields_;
  bool is_map_ = false;
  // Of an array, or the values of a map.
  std::unique_ptr<Shape> items_;
};

// Whether a count of fields that is not final is so far past the limit as to stop at once.
bool FarOverLimit(int64_t fields, const Limits& limits);

bool HoldsJsonText(const arrow::Field& field);

}  // namespace nested_arrow
