#include "delta/footer_statistics.h"

#include <parquet/statistics.h>

#include "base/text.h"
#include "dataset/delta/actions.h"
#include "formats/parquet/physical.h"
#include "formats/parquet/skipping.h"
#include "formats/parquet/storage.h"
#include "keys/row_keys.h"
#include "nested/layout.h"
#include "values/leaf_speller.h"

namespace nested_arrow::delta {
namespace {

// As many as Spark describes, and about as much of a string.
constexpr int kMostLeaves = 32;
constexpr size_t kMostBoundBytes = 64;

// The JSON of the least values, the greatest, and the counts of nulls. Each may be empty.
using Figures = std::array<std::string, 3>;

// Of the bounds of the row groups. Empty if it cannot be stated safely.
Result<std::string> SpelledBound(const Data& bounds, bool is_max) {
  const Type::type id = bounds->type->id();
  const bool is_number = arrow::is_numeric(id) || arrow::is_decimal(id);
  if (!is_number && !IsText(id) && !arrow::is_temporal(id) && id != Type::BOOL) return "";
  ARROW_ASSIGN_OR_RAISE(const Data encoded, EncodeKeys({bounds}, bounds->length));
  const EncodedKeys keys(*encoded);
  int64_t best = -1;
  for (int64_t i = 0; i < bounds->length; ++i) {
    if (!IsNullAt(*bounds, i) && (best < 0 || (CompareKeys(keys[i], keys[best]) > 0) == is_max))
      best = i;
  }
  if (best < 0) return "";
  std::string text;
  if (IsText(id)) {
    text = BytesAt(*bounds, best);
    size_t size = std::min(text.size(), kMostBoundBytes);
    while (size < text.size() && (text[size] & 0xC0) == 0x80) --size;
    if (!is_max) return JsonString(text.substr(0, size));
    constexpr const char* kLastCharacter = "\xF4\x8F\xBF\xBF";
    const std::string above = text.substr(0, size) + kLastCharacter;
    return JsonString(size < text.size() && above > text ? above : text);
  }
  AppendLeaf(*bounds, best, text);
  if (id == Type::BOOL) return text;
  // Neither an infinity nor a year with a sign.
  if (!std::isdigit(text[is_number && text[0] == '-'])) return "";
  return is_number ? text : JsonString(text);
}

struct FooterReader {
  const ParquetFile& file;
  const std::set<std::string>& with_nan;
  int leaves_left = kMostLeaves;

  Result<Figures> OfLeaf(const ParquetLeaf& leaf) {
    if (leaves_left-- <= 0) return Figures();
    ARROW_ASSIGN_OR_RAISE(const auto bounds, BoundsOfGroups(file, leaf));
    int64_t nulls = 0;
    bool has_bounds = true;
    for (int g = 0; g < file.metadata->num_row_groups(); ++g) {
      const auto group = file.metadata->RowGroup(g);
      const auto stored = group->ColumnChunk(leaf.column)->encoded_statistics();
      if (!stored || !stored->has_null_count) return Figures();
      nulls += stored->null_count;
      has_bounds &= stored->null_count == group->num_rows() ||
                    (!IsNullAt(*bounds.first, g) && !IsNullAt(*bounds.second, g));
    }
    Figures figures{"", "", std::to_string(nulls)};
    if (!has_bounds) return figures;
    ARROW_ASSIGN_OR_RAISE(figures[0], SpelledBound(bounds.first, /*is_max=*/false));
    // Parquet's bounds leave out NaN, which Delta's readers take for the greatest number.
    if (with_nan.contains(leaf.path)) return figures;
    ARROW_ASSIGN_OR_RAISE(figures[1], SpelledBound(bounds.second, /*is_max=*/true));
    return figures;
  }

  // `leaf` is the first of `stored`, which is the file's type for `own`.
  Result<Figures> Of(const DataType& stored, const DataType& own, const ParquetLeaf* leaf) {
    if (own.id() != Type::STRUCT) return stored.num_fields() == 0 ? OfLeaf(*leaf) : Figures();
    Figures objects;
    for (const FieldPtr& field : stored.fields()) {
      const FieldPtr same =
          checked_cast<const arrow::StructType&>(own).GetFieldByName(field->name());
      ARROW_ASSIGN_OR_RAISE(const Figures figures, Of(*field->type(), *same->type(), leaf));
      leaf += CountLeaves(*field->type());
      for (size_t k = 0; k < figures.size(); ++k) {
        if (!figures[k].empty())
          objects[k] +=
              (objects[k].empty() ? "{" : ",") + JsonString(field->name()) + ":" + figures[k];
      }
    }
    for (std::string& object : objects) object += object.empty() ? "" : "}";
    return objects;
  }
};

}  // namespace

void FindNans(const Data& rows, std::set<std::string>& paths, const std::string& path) {
  const auto look = [&]<typename T>(T) {
    const std::span values(rows->GetValues<T>(1), rows->length);
    if (std::ranges::any_of(values, [](T value) { return value != value; })) paths.insert(path);
  };
  if (rows->type->id() == Type::FLOAT) look(float{});
  if (rows->type->id() == Type::DOUBLE) look(double{});
  for (int i = 0; rows->type->id() == Type::STRUCT && i < rows->type->num_fields(); ++i)
    FindNans(SlicedChild(*rows, i), paths,
             (path.empty() ? "" : path + ".") + rows->type->field(i)->name());
}

Result<std::string> StatisticsFromFooter(ByteSourcePtr bytes, const DataType& row,
                                         const std::set<std::string>& with_nan,
                                         const RunContextPtr& run) {
  return CatchingParquet([&]() -> Result<std::string> {
    ARROW_ASSIGN_OR_RAISE(const ParquetFile file,
                          ParquetFile::Open(std::move(bytes), WithoutLimits(run)));
    ARROW_ASSIGN_OR_RAISE(const Figures figures,
                          (FooterReader{file, with_nan}).Of(*file.type, row, file.leaves.data()));
    std::string json = "{\"numRecords\":" + std::to_string(file.metadata->num_rows());
    constexpr const char* kNames[] = {"minValues", "maxValues", "nullCount"};
    for (size_t k = 0; k < figures.size(); ++k) {
      if (!figures[k].empty()) json += "," + JsonString(kNames[k]) + ":" + figures[k];
    }
    return json + "}";
  });
}

}  // namespace nested_arrow::delta
