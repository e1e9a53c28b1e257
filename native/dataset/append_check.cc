#include "dataset/append_check.h"

#include "base/shared_work.h"
#include "dataset/file_set.h"
#include "dataset/open.h"
#include "dataset/schema_union.h"
#include "formats/json/json.h"
#include "nested/meeting.h"
#include "nested/unify.h"
#include "nested/unreadable.h"
#include "values/types.h"

namespace nested_arrow {
namespace {

// By path.
std::map<std::string, Status> ConflictsIn(const TypePtr& row) {
  std::map<std::string, Status> conflicts;
  ARROW_UNUSED(RewriteFields(row, [&](const FieldPtr& field, const std::string& path) {
    if (const Status reason = WhyUnreadable(*field->type()); !reason.ok()) conflicts[path] = reason;
    return field;
  }));
  return conflicts;
}

// The first conflict in `joined` that neither of its parts has.
Status NewConflict(const TypePtr& joined, const TypePtr& old, const TypePtr& added) {
  auto known = ConflictsIn(old);
  known.merge(ConflictsIn(added));
  for (const auto& [path, reason] : ConflictsIn(joined)) {
    // A reader's ways out are of no use to a writer.
    if (!known.contains(path))
      return Status::TypeError(reason.message().substr(0, reason.message().rfind("; pass ")));
  }
  return Status::OK();
}

TypePtr ChildNamed(const TypePtr& type, const std::string& name) {
  if (!type || type->id() != Type::STRUCT) return nullptr;
  const FieldPtr field = checked_cast<const arrow::StructType&>(*type).GetFieldByName(name);
  return field ? field->type() : nullptr;
}

// The part of `to` that some value of `from` may not fit, or null. `before` is the type that such
// values were read as so far, if they were.
TypePtr Doubtful(const TypePtr& from, const TypePtr& to, const TypePtr& before) {
  if (IsEncoded(from->id()) && !from->Equals(*to))
    return Doubtful(EncodedValueType(*from), to, before);
  if ((before && before->Equals(*to)) || !WhyUnreadable(*to).ok() || Widens(*from, *to))
    return nullptr;
  if (from->id() == Type::STRUCT && to->id() == Type::STRUCT) {
    FieldVector fields;
    for (const FieldPtr& field : to->fields()) {
      const TypePtr own = ChildNamed(from, field->name());
      const TypePtr part =
          own ? Doubtful(own, field->type(), ChildNamed(before, field->name())) : nullptr;
      if (part) fields.push_back(field->WithType(part));
    }
    return fields.empty() ? nullptr : arrow::struct_(fields);
  }
  if (IsList(from->id()) && IsList(to->id())) {
    const TypePtr old_item = before && IsList(before->id()) ? before->field(0)->type() : nullptr;
    const TypePtr item = Doubtful(from->field(0)->type(), to->field(0)->type(), old_item);
    if (!item) return nullptr;
    if (to->id() != Type::MAP) return WithFields(to, {to->field(0)->WithType(item)});
  }
  return CheckReadable(*to).ok() ? to : nullptr;
}

Result<TypePtr> UnionOf(const std::vector<const KnownFile*>& files) {
  SchemaUnion all;
  const arrow::Schema* last = nullptr;
  for (const KnownFile* file : files) {
    if (std::exchange(last, file->schema.get()) != file->schema.get())
      ARROW_RETURN_NOT_OK(all.Add(file->schema, file->file.path));
  }
  return RowType(*all.schema());
}

bool Absorbs(const TypePtr& known, const TypePtr& added) {
  const auto both = Unify(known, added);
  return both.ok() && (*both)->Equals(*known);
}

}  // namespace

Status AppendCheck::CheckTyped(const StorePtr& store, const std::vector<KnownFile>& old,
                               const std::vector<ScanFile>& added) {
  if (!added_schema_) {
    ARROW_ASSIGN_OR_RAISE(const auto source, Member::In(store, added[0]).Open({}));
    ARROW_ASSIGN_OR_RAISE(added_schema_,
                          WithPartitionColumns(*source->schema(), added[0].partitions));
  }
  const KnownFile rows{{.path = "these rows"}, added_schema_};
  std::vector<const KnownFile*> files;
  for (const KnownFile& file : old) files.push_back(&file);
  ARROW_ASSIGN_OR_RAISE(const TypePtr before, UnionOf(files));
  // Three types may unify in one order and not in another.
  TypePtr after;
  for (const size_t position : {size_t{0}, files.size()}) {
    std::vector<const KnownFile*> all = files;
    all.insert(all.begin() + position, &rows);
    ARROW_ASSIGN_OR_RAISE(after, UnionOf(all));
    ARROW_RETURN_NOT_OK(NewConflict(after, before, RowType(*added_schema_)));
  }

  std::vector<std::pair<const ScanFile*, TypePtr>> doubts;
  const auto note = [&](const ScanFile& file, const TypePtr& doubtful) {
    const auto known = fitting_.find(file.path);
    if (doubtful && (known == fitting_.end() || !known->second->Equals(*doubtful)))
      doubts.emplace_back(&file, doubtful);
  };
  TypePtr doubtful = Doubtful(RowType(*added_schema_), after, nullptr);
  for (const ScanFile& file : added) note(file, doubtful);
  for (size_t i = 0; i < old.size(); ++i) {
    if (i == 0 || old[i].schema != old[i - 1].schema)
      doubtful = Doubtful(RowType(*old[i].schema), after, before);
    note(old[i].file, doubtful);
  }
  ARROW_RETURN_NOT_OK(SideBySide(doubts.size(), OpeningWidth(store.get()), [&](size_t i) {
    return CheckValues(store, *doubts[i].first, doubts[i].second);
  }));
  for (const auto& [file, type] : doubts) fitting_[file->path] = type;
  return Status::OK();
}

Status AppendCheck::CheckValues(const StorePtr& store, const ScanFile& file,
                                const TypePtr& doubtful) const {
  ARROW_ASSIGN_OR_RAISE(const auto source,
                        OpenMembers(Members::Of(store, {file}), {},
                                    {.schema = arrow::schema(doubtful->fields()), .run = run_}));
  ARROW_RETURN_NOT_OK(source->Ask({}));
  const Status outcome = ReadAll(*source, [&](const Data&) { return run_->CheckCancelled(); });
  return outcome.IsInvalid() ? Status::TypeError(outcome.message()) : outcome;
}

Result<TypePtr> AppendCheck::InferJson(const StorePtr& store,
                                       const std::vector<ScanFile>& files) const {
  std::vector<InputPtr> inputs;
  std::vector<std::string> paths;
  for (const ScanFile& file : files) {
    inputs.push_back(FileInput({store, file.path}));
    paths.push_back(file.path);
  }
  store->WillOpen(paths);
  // A reader may pass over bad lines too.
  const auto pass_over = [&](const BadLine&) { return Status::OK(); };
  const ReadOptions options{
      .text = {.on_bad_line = pass_over}, .json = {.for_conflicts = true}, .run = run_};
  return InferJsonSchema(inputs, options).Map([](const InferredSchema& found) {
    return RowType(*found.schema);
  });
}

// Only records of a kind that the folder is not known to have call for a reading of all of it.
Status AppendCheck::CheckJson(const StorePtr& store, const std::vector<KnownFile>& old,
                              const std::vector<ScanFile>& added) {
  if (!added_type_) ARROW_RETURN_NOT_OK(InferJson(store, added).Value(&added_type_));
  TypePtr sampled = arrow::struct_({});
  std::vector<ScanFile> files, later;
  for (const auto& [file, schema] : old) {
    if (schema) sampled = Unify(sampled, RowType(*schema)).ValueOr(sampled);
    files.push_back(file);
    if (!inferred_.contains(file.path)) later.push_back(file);
  }
  if (Absorbs(sampled, added_type_)) return Status::OK();
  if (inferred_type_) {
    ARROW_ASSIGN_OR_RAISE(const TypePtr since, InferJson(store, later));
    if (Absorbs(inferred_type_, since)) return Status::OK();
  }
  std::vector<ScanFile> all = files;
  all.insert(all.end(), added.begin(), added.end());
  ARROW_ASSIGN_OR_RAISE(const TypePtr after, InferJson(store, all));
  if (!CheckReadable(*after).ok()) {
    ARROW_ASSIGN_OR_RAISE(const TypePtr before, InferJson(store, files));
    ARROW_RETURN_NOT_OK(NewConflict(after, before, added_type_));
  }
  inferred_type_ = after;
  for (const ScanFile& file : files) inferred_.insert(file.path);
  return Status::OK();
}

}  // namespace nested_arrow
