// What the values at one path of the input have looked like.
#pragma once

#include "formats/json/date_evidence.h"
#include "formats/json/key_index.h"

namespace nested_arrow {

struct Location {
  const std::string* file = nullptr;
  int64_t line = 0;
  explicit operator bool() const { return file != nullptr; }
};

// The room that values take as arrays, where every object has a slot for each field of its struct.
struct Occupancy {
  double values = 0, slots = 0;

  // Whether so few slots hold a value that the arrays would dwarf the input.
  bool sparse() const { return slots > 500 * values; }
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
  // Of the fields that `wanted`, a part of this shape's type, has.
  Occupancy Occupy(const DataType& wanted) const { return Occupy(wanted, count_); }

  // Where a field is, for the message of a conflict.
  struct Place {
    std::string path;
    bool in_map = false;
  };
  // Values that no one type holds make an unreadable field, or one of JSON text, as `options` say.
  // The reason for the first names its file if `name_files`.
  struct Typing {
    const JsonOptions& options;
    bool name_files;
  };
  FieldVector ToFields(const Typing& typing, const Place& place) const;

 private:
  enum class Kind { kNull, kBool, kNumber, kString, kArray, kObject };

  static const char* Describe(Kind kind);
  // False if the shape has values of two kinds, or comes to.
  bool Become(Kind kind, Location location);
  Occupancy Occupy(const DataType& wanted, double slots) const;
  FieldPtr ToField(const std::string& name, const Typing& typing, const Place& place) const;
  Status ExplainConflict(const Typing& typing, const Place& place) const;
  void ObserveNumber(JsonValue& value, Context& context);
  void ObserveFields(JsonValue& value, int64_t depth, Context& context);
  // Whether the keys are too many for a struct, and call for a map.
  bool Outgrown(int64_t depth, const ReadOptions& options) const;
  void BecomeMap(int64_t depth, const ReadOptions& options);
  Shape& Items();
  TypePtr NumberType() const;
  Location first_float() const { return fraction_ ? fraction_ : non_finite_; }

  Kind kind_ = Kind::kNull;
  Location first_;
  // The first value of another kind. After it, no more is learnt.
  Kind other_kind_ = Kind::kNull;
  Location other_;
  // Of values, nulls included.
  int64_t count_ = 0;
  // The object in which this was last seen as a field.
  int64_t seen_in_ = -1;

  // A string such as "NaN", which has no kind: it is a number among numbers, and otherwise text.
  Location non_finite_;
  Location fraction_, inexact_integer_;
  bool negative_ = false, past_int64_ = false, past_uint64_ = false;
  size_t digits_ = 0;
  DateEvidence dates_;

  std::unique_ptr<KeyIndex> keys_;
  std::vector<Shape> fields_;
  bool is_map_ = false;
  // Of an array, or the values of a map.
  std::unique_ptr<Shape> items_;
};

// Whether a count of fields that is not final is so far past the limit as to stop at once.
bool FarOverLimit(int64_t fields, const Limits& limits);

}  // namespace nested_arrow
