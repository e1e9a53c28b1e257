#include "formats/parquet/decode/prefilter.h"

#include "nested/field_set.h"

namespace nested_arrow::parquet_decode {
namespace {

// Roughly, in bytes moved. Text takes longer than its size suggests.
double DecodingCost(const ParquetFile& file) {
  const auto group = file.metadata->RowGroup(0);
  double bytes = 0;
  for (const ParquetLeaf& leaf : file.leaves) {
    const auto chunk = group->ColumnChunk(leaf.column);
    bytes += chunk->total_uncompressed_size() +
             (chunk->type() == parquet::Type::BYTE_ARRAY ? 4.0 : 0.0) * chunk->num_values();
  }
  return bytes;
}

struct StageConditions {
  std::vector<Expr> parts;
  FieldSet used;
};

// Conditions share a stage if they share a field, along with those between them.
std::vector<StageConditions> InStages(std::span<const ExprPtr> conditions) {
  std::vector<StageConditions> stages;
  for (const ExprPtr& condition : conditions) {
    StageConditions next{{*condition}};
    size_t first = stages.size();
    for (const auto& [path, shape_only] : ColumnsUsed(*condition)) {
      next.used.Add(path, shape_only ? FieldSet() : FieldSet::All());
      for (size_t s = 0; s < first; ++s) {
        if (path.empty() || stages[s].used.Find(path[0])) first = s;
      }
    }
    stages.push_back(std::move(next));
    for (size_t s = first + 1; s < stages.size(); ++s) {
      std::ranges::move(stages[s].parts, std::back_inserter(stages[first].parts));
      stages[first].used.Add(stages[s].used);
    }
    stages.resize(first + 1);
  }
  return stages;
}

ParquetFile WithOnly(ParquetFile file, const FieldSet& fields) {
  file.Prune(fields.ToRead(*file.type));
  return file;
}

std::optional<Prefilter::Place> FindWhole(const std::vector<ParquetFile>& stages,
                                          const arrow::Field& field) {
  for (size_t s = 0; s < stages.size(); ++s) {
    const auto& type = checked_cast<const arrow::StructType&>(*stages[s].type);
    const int column = type.GetFieldIndex(field.name());
    if (column >= 0 && type.field(column)->Equals(field)) return Prefilter::Place{s, column};
  }
  return std::nullopt;
}

}  // namespace

std::shared_ptr<const Prefilter> Prefilter::Make(const ParquetFile& file,
                                                 std::span<const ExprPtr> conditions) {
  if (conditions.empty() || file.metadata->num_row_groups() == 0) return nullptr;
  const std::vector<StageConditions> wanted = InStages(conditions);
  std::vector<ParquetFile> stages;
  const double whole = DecodingCost(file);
  double spared = whole;
  for (const StageConditions& stage : wanted) {
    stages.push_back(WithOnly(file, stage.used));
    if (stages.back().leaves.empty()) return nullptr;
    spared -= DecodingCost(stages.back());
  }
  auto made = std::make_shared<Prefilter>();
  FieldSet rest;
  int others = 0;
  for (const FieldPtr& field : file.type->fields()) {
    const std::optional<Place> place = FindWhole(stages, *field);
    made->places.push_back(place ? *place : Place{stages.size(), others++});
    if (!place) rest.Add(Names{field->name()}, FieldSet::All());
  }
  stages.push_back(WithOnly(file, rest));
  // A field that is tested in part is decoded twice.
  if (stages.back().type->num_fields() != others || 8 * spared < whole ||
      2 * spared < DecodingCost(stages.back())) {
    return nullptr;
  }
  for (size_t s = 0; s < wanted.size(); ++s) {
    auto test = PrepareCondition(stages[s].type, Conjunction(wanted[s].parts));
    if (!test.ok()) return nullptr;
    made->tests.push_back(std::move(*test));
  }
  for (ParquetFile& stage : stages) made->stages.emplace_back(std::move(stage));
  return made;
}

}  // namespace nested_arrow::parquet_decode
