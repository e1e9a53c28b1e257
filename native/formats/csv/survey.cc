#include "formats/csv/survey.h"

#include "base/tasks.h"
#include "base/text.h"
#include "formats/json/inference.h"
#include "nested/stated_types.h"
#include "nested/unreadable.h"

namespace nested_arrow::csv {

Survey::Surveyed Survey::MakeColumn(const std::string& name) const {
  FieldPtr stated = options_.schema ? options_.schema->GetFieldByName(name) : nullptr;
  const auto listed = std::ranges::find(options_.types, name, &arrow::Field::name);
  if (listed != options_.types.end()) stated = *listed;
  if (!stated) return {name};
  return {.name = name, .is_stated = true, .evidence = Evidence(stated->type())};
}

Status Survey::Start(BlockCutter& cutter) {
  const Dialect& dialect = cutter.dialect();
  cutter_ = &cutter;
  // A file of one column has no delimiter.
  if (dialect.syntax.delimiter == ';') {
    habits_.has_semicolons = true;
  } else if (dialect.names.size() > 1) {
    habits_.has_other_delimiters = true;
  }
  habits_.quotes_names |= dialect.quotes_names;
  file_columns_.clear();
  for (const std::string& name : dialect.names) {
    const auto [place, is_new] = places_.try_emplace(name, columns_.size());
    if (is_new) columns_.push_back(MakeColumn(name));
    columns_[place->second].is_named |= file_columns_.size() < dialect.fewest_fields;
    file_columns_.push_back(place->second);
  }
  return std::ssize(columns_) > options_.limits.max_fields ? FieldsOverLimit(options_.limits)
                                                           : Status::OK();
}

Survey::Observation Survey::SoFar() const {
  Observation known{.has_bare_values = habits_.has_bare_values};
  for (const size_t place : file_columns_) known.columns.push_back(columns_[place].evidence);
  return known;
}

Result<Survey::Observation> Survey::Observe(const TextBlock& block, Observation known) const {
  constexpr int64_t kTileRows = 256;
  Grid grid(block, *cutter_, options_);
  if (grid.has_failed() && !block.is_preview) {
    const Fault fault = grid.TakeFaults().back();
    return Describe(fault, fault.line);
  }
  known.rows = grid.rows();
  known.has_bare_values = known.has_bare_values || HasBareValues(grid);
  for (int64_t row = 0; row < grid.rows(); row += kTileRows) {
    const int64_t end = std::min(row + kTileRows, grid.rows());
    for (size_t i = 0; i < known.columns.size(); ++i)
      known.columns[i].AddAll(grid.column(i), row, end, spelling_);
  }
  return known;
}

void Survey::Merge(const Observation& observation) {
  habits_.has_bare_values |= observation.has_bare_values;
  for (size_t i = 0; i < file_columns_.size(); ++i)
    columns_[file_columns_[i]].evidence.Merge(observation.columns[i]);
}

Result<int64_t> Survey::AddBlock(const TextBlock& block) {
  ARROW_ASSIGN_OR_RAISE(const auto observation, Observe(block, SoFar()));
  Merge(observation);
  return observation.rows;
}

Status Survey::AddRest() {
  OrderedTasks<Observation> tasks(options_.run, MemoryUse::kReading);
  const auto take = [&]() -> Status {
    ARROW_ASSIGN_OR_RAISE(const auto observation, tasks.Take());
    Merge(observation);
    return Status::OK();
  };
  Result<TextBlockPtr> block = nullptr;
  while (needs_rows() && (block = cutter_->Next(kMaxInt64)).ok() && *block) {
    ARROW_RETURN_NOT_OK(
        tasks.Submit([this, block = *block, known = SoFar()] { return Observe(*block, known); },
                     kBytesOfTextTask));
    while (tasks.full()) ARROW_RETURN_NOT_OK(take());
  }
  // A failure to cut comes after whatever is wrong with the lines before it.
  while (!tasks.empty()) ARROW_RETURN_NOT_OK(take());
  return block.status();
}

Status Survey::Consult(Input& input, const ReadOptions& options) {
  const auto add = [&]() -> Status {
    ARROW_ASSIGN_OR_RAISE(const auto cutter, BlockCutter::Open(input, ForWholeInput(options), {}));
    ARROW_RETURN_NOT_OK(Start(*cutter));
    return AddRest();
  };
  const Status status = add();
  return status.IsInvalid() ? Status::OK() : status;
}

void Survey::Adopt(const Survey& copy) {
  habits_.has_semicolons |= copy.habits_.has_semicolons;
  habits_.has_other_delimiters |= copy.habits_.has_other_delimiters;
  for (size_t i = 0; i < columns_.size(); ++i)
    columns_[i].evidence.Merge(copy.columns_[i].evidence);
}

Habits Survey::habits() const {
  Habits all = habits_;
  for (const Surveyed& column : columns_) column.evidence.AddTo(all);
  return all;
}

bool Survey::needs_rows() const {
  const Habits all = habits();
  return std::ranges::any_of(file_columns_, [&](size_t place) {
    const Surveyed& column = columns_[place];
    return (!focus_ || focus_->contains(column.name)) && column.evidence.NeedsMore(spelling_, all);
  });
}

bool Survey::is_fit_for_guess() const {
  const Habits all = habits();
  return std::ranges::all_of(columns_, [&](const Surveyed& column) {
    return column.evidence.IsFitForGuess(spelling_, all);
  });
}

bool Survey::relies_on_quotes() const {
  return !habits_.has_bare_values && std::ranges::any_of(columns_, [](const Surveyed& column) {
    return column.evidence.is_quoted();
  });
}

Result<SchemaPtr> Survey::Schema() const {
  const Habits all = habits();
  FieldVector fields;
  for (const Surveyed& column : columns_) {
    if (!column.is_named && !column.is_stated && !column.evidence.has_values()) continue;
    Conclusion found =
        column.is_stated ? Conclusion{arrow::null()} : column.evidence.Conclude(spelling_, all);
    if (found.is_refused)
      found.type =
          Unreadable(Status::Invalid("the numbers of ", Quoted(column.name), " ", found.doubt));
    fields.push_back(arrow::field(column.name, std::move(found.type)));
  }
  ARROW_ASSIGN_OR_RAISE(const auto stated,
                        WithStatedTypes(arrow::schema(fields), options_.types, AbsentPath::kSkip));
  return AdmitSchema(*stated, options_.limits);
}

void Survey::WarnOfText(const DataType& row_type, const ReadOptions& options) const {
  const Habits all = habits();
  for (const FieldPtr& field : row_type.fields()) {
    if (!Has(field->name()) || IsStated(field->name())) continue;
    const Conclusion found = EvidenceOf(field->name()).Conclude(spelling_, all);
    if (!found.doubt || found.is_refused) continue;
    options.warn("the CSV column " + Quoted(field->name()) + " stays text, since it " +
                 found.doubt);
  }
}

}  // namespace nested_arrow::csv
