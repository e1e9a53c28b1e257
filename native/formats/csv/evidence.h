// What the fields of a column have shown, and the type and spelling that this comes to.
//
// Each value sets flags, and a conclusion is drawn from their union alone. So it does not depend on
// the order of the values, or on how they are cut into blocks. A column that can only be text is
// looked at no further, so the reason that is given for it may.
#pragma once

#include "formats/csv/dates.h"
#include "formats/csv/grid.h"
#include "formats/csv/numbers.h"
#include "formats/csv/spelling.h"
#include "formats/json/date_evidence.h"

namespace nested_arrow::csv {

// What the rest of the input says about any one column.
struct Habits {
  // Beside semicolons, decimal commas are usual.
  bool has_semicolons = false;
  // Files that have another delimiter than those may come from another country.
  bool has_other_delimiters = false;
  // A program that quotes the names groups no thousands in what it leaves bare.
  bool quotes_names = false;
  // Where some numbers or booleans are bare, quotes mark text.
  bool has_bare_values = false;
  // Whether some column surely has that decimal mark.
  bool has_points = false, has_commas = false;
  // Whether some column has the likes of 0,5, which may also be lists.
  bool may_have_commas = false;
  // Whether some column has the likes of 1.234,5.
  bool groups_by_points = false;
};

// How to read the values of a column that could be read in two ways.
struct Convention {
  char mark = '.';
  // Whether the other mark is known to stand between thousands, also in the likes of 1,234.
  bool is_mark_sure = false;
  // Whether the likes of 1.234 and 1,234 are both in doubt.
  bool is_contested = false;
  DayOrder order = DayOrder::kUnknown;
  // Of the dates that have that order. Those with another may have their own.
  char separator = 0;
};

struct Conclusion {
  TypePtr type;
  // Why it is text and perhaps should not be, or null. It follows the name of the column.
  const char* doubt = nullptr;
  // Whether the doubt is to be an error.
  bool is_refused = false;
};

class Evidence {
 public:
  Evidence() = default;
  // For a column whose type is known, and of which only the convention is wanted.
  explicit Evidence(const TypePtr& stated);

  void Add(const ColumnFields& fields, int64_t row, const Spelling& spelling);
  void AddAll(const ColumnFields& fields, int64_t begin, int64_t end, const Spelling& spelling);
  void Merge(const Evidence& other);

  Conclusion Conclude(const Spelling& spelling, const Habits& habits) const;
  Convention ConventionOf(const Spelling& spelling, const Habits& habits) const;
  // Whether this evidence, which includes `earlier`, has the values read as that would.
  bool Confirms(const Evidence& earlier, const Spelling& spelling, const Habits& habits) const;
  // Whether later values can be checked against its conclusion without a look at other columns.
  bool IsFitForGuess(const Spelling& spelling, const Habits& habits) const;
  // Whether more values are needed, to know the type or to read those of a stated one.
  bool NeedsMore(const Spelling& spelling, const Habits& habits) const;
  // Adds what it says of the decimal mark.
  void AddTo(Habits& habits) const;

  bool has_values() const { return Any(kValues); }
  // Whether no further value can change how the column is read.
  bool is_settled() const;
  bool follows_pattern() const { return has_values() && !Any(kOffPattern); }
  // Whether it would be text if some other column had bare values.
  bool is_quoted() const;
  // Whether it has values that could be read in two ways, and none that says which.
  bool is_ambiguous() const;

 private:
  using Flags = uint64_t;
  enum : Flags {
    // A field that only a column of text would not take for null, such as "".
    kBlank = 1ull << 0,
    kText = 1ull << 1,
    kBool = 1ull << 2,
    kDate = 1ull << 3,
    kInteger = 1ull << 4,
    kReal = 1ull << 5,
    // The likes of 1.234 and 1,234, which are integers by one mark and fractions by the other.
    kDoubtfulPoint = 1ull << 6,
    kDoubtfulComma = 1ull << 7,
    // Text such as NA, and negative numbers as accountants write them.
    kGap = 1ull << 8,
    kDebit = 1ull << 9,
    kDoubtful = kDoubtfulPoint | kDoubtfulComma,
    kNumber = kInteger | kReal | kDoubtful,
    kTyped = kBool | kDate | kNumber,
    kValues = kText | kTyped | kGap | kDebit,

    // Of integers.
    kMinus = 1ull << 10,
    kPlus = 1ull << 11,
    kPastFloat = 1ull << 12,
    kPastInt64 = 1ull << 13,
    kPastUint64 = 1ull << 14,
    kPastDecimal128 = 1ull << 15,

    // A number that fits only this decimal mark.
    kPoint = 1ull << 16,
    kComma = 1ull << 17,
    // One such as 1.234,5, which is nothing but a number.
    kGroupedComma = 1ull << 18,
    // An integer that is grouped as telephone numbers and addresses are.
    kLooseGroups = 1ull << 19,
    // A number such as 12E3, which may be a code, and one such as 1e+21, which is not.
    kCode = 1ull << 20,
    kScientific = 1ull << 21,
    // A fraction that a float would round, and a number that a decimal cannot hold as it stands.
    kLong = 1ull << 22,
    kOnlyFloat = 1ull << 23,

    // Of dates that are not ISO 8601.
    kSpelledDate = 1ull << 24,
    kDayFirst = 1ull << 25,
    kMonthFirst = 1ull << 26,
    kEitherOrder = 1ull << 27,
    kShortYear = 1ull << 28,
    kSlashes = 1ull << 29,
    kDots = 1ull << 30,
    kDashes = 1ull << 31,

    // Of dateFormat: a value that does not follow it, or that has digits past microseconds.
    kOffPattern = 1ull << 32,
    kPatternNanos = 1ull << 33,

    // What `dates_` has been shown already.
    kUsualDate = 1ull << 34,
    kUsualLocal = 1ull << 35,
    kUsualZoned = 1ull << 36,

    // A value with no quotes, or with only those that a delimiter in it calls for.
    kBare = 1ull << 37,

    // The likes of 1.500. Beside 20 they are odd as fractions, since that would be 20.000.
    kPaddedPoint = 1ull << 38,

    // One such as 1,234.5 or 1,234,567.
    kGroupedPoint = 1ull << 39,
    // A date in a year that codes such as 4521-3-12 seldom have.
    kUsualYear = 1ull << 40,

    // The kind of a stated type.
    kStatedInteger = 1ull << 41,
    kStatedFraction = 1ull << 42,
    kStatedDate = 1ull << 43,
    kStatedOther = 1ull << 44,
    kStated = kStatedInteger | kStatedFraction | kStatedDate | kStatedOther,
  };

  bool Any(Flags flags) const { return (seen_ & flags) != 0; }
  bool All(Flags flags) const { return (seen_ & flags) == flags; }

  // In evidence.cc.
  bool AddUsual(std::string_view text, Flags& date_kind);
  Flags Classify(std::string_view value, const Spelling& spelling);
  Flags ClassifyNumber(const Number& number);
  Flags ClassifyDate(const SpelledDate& date);
  static Flags ClassifyInteger(const Number& number);
  static Flags ClassifyReal(const Number& number);
  void Widen(size_t digits, size_t places);
  bool is_text() const;

  // In conclusion.cc.
  Conclusion ConcludeNumbers(const Spelling& spelling, const Habits& habits) const;
  Conclusion ConcludeLongNumbers(bool has_three_places) const;
  TypePtr IntegerType() const;
  bool IsContested(const Habits& habits) const;
  DayOrder Order() const;
  // Zero unless the dates that need an order all have the same.
  char Separator() const;

  Flags seen_ = 0;
  // The most that a number has before its mark, and after it.
  size_t digits_ = 0, places_ = 0;
  DateEvidence dates_;
};

// Whether some field of the grid is a number or a boolean with no quotes.
bool HasBareValues(const Grid& grid);

}  // namespace nested_arrow::csv
