#include "rows/join.h"

#include "base/text.h"
#include "nested/cast.h"
#include "nested/gather.h"
#include "nested/unify.h"
#include "plan/steps/nearness.h"

namespace nested_arrow {
namespace {

// A key of the left in a join that also keeps rows of the right, whose values it then holds.
struct SharedKey {
  Names path;
  TypePtr type;
  // Its column among those of the right, counted from their end.
  int from_end;
};
using SharedKeys = std::vector<SharedKey>;

SharedKeys Inside(const SharedKeys& keys, const std::string& name) {
  SharedKeys inside;
  for (const auto& [path, type, from_end] : keys) {
    if (path[0] == name) inside.push_back({{path.begin() + 1, path.end()}, type, from_end});
  }
  return inside;
}

const SharedKey* KeyHere(const SharedKeys& keys) {
  const auto found =
      std::ranges::find_if(keys, [](const SharedKey& key) { return key.path.empty(); });
  return found == keys.end() ? nullptr : &*found;
}

// The type of the left in such a join.
TypePtr Loosened(const TypePtr& type, const SharedKeys& keys) {
  if (const SharedKey* key = KeyHere(keys)) return key->type;
  if (keys.empty() || type->id() != Type::STRUCT) return type;
  FieldVector fields;
  for (const FieldPtr& field : type->fields()) {
    fields.push_back(
        field->WithNullable(true)->WithType(Loosened(field->type(), Inside(keys, field->name()))));
  }
  return arrow::struct_(std::move(fields));
}

// Values of that type in which only the keys are set.
Result<Data> OnlyKeys(const TypePtr& type, const SharedKeys& keys, const Data& right) {
  if (const SharedKey* key = KeyHere(keys)) {
    return Convert(SlicedChild(*right, right->type->num_fields() - key->from_end), type);
  }
  if (keys.empty() || type->id() != Type::STRUCT) return MakeNulls(type, right->length);
  DataVector children;
  for (const FieldPtr& field : type->fields()) {
    ARROW_ASSIGN_OR_RAISE(children.emplace_back(),
                          OnlyKeys(field->type(), Inside(keys, field->name()), right));
  }
  return MakeBatch(type, right->length, std::move(children));
}

struct JoinSpec {
  std::string how, suffix;
  std::vector<Expr> keys;
  BoundRight right;
  // Empty unless rows of the right are kept.
  SharedKeys shared;
  bool widens_keys = false;
  // For joinAsof, which is a left join whose last key need only be near.
  std::optional<Nearness> nearness;
  std::string nearness_text;
  // Of the keys of each side. Null if the rows of the other side that do not match are kept.
  KeyFilterPtr left_filter, right_filter;

  bool pairs() const { return how != "semi" && how != "anti"; }
  bool keeps_right() const { return how == "right" || how == "full"; }
  bool pads_right() const { return how == "left" || how == "full"; }
};

Expr MayJoin(std::vector<Expr> keys, KeyFilterPtr filter) {
  Expr call = Expr::Call("mayJoin", std::move(keys));
  call.total = true;
  call.filter = std::move(filter);
  return call;
}

class Join final : public Step {
 public:
  Join(const TypePtr& input, JoinSpec spec)
      : Step(input, Beside(spec, *input, Loosened(input, spec.shared), *spec.right.payload)),
        spec_(std::move(spec)) {}

  std::string Describe() const override {
    if (spec_.nearness)
      return "joinAsof on " + spec_.right.DescribeKeys(spec_.keys) + spec_.nearness_text;
    return spec_.how + " join on " + spec_.right.DescribeKeys(spec_.keys);
  }

  std::vector<std::pair<std::string, SubplanPtr>> OtherInputs(const FieldSet&) const override {
    return {{"right side", spec_.right.rows}};
  }

  FieldSet Needs(const FieldSet& wanted) const override {
    return WithColumnsOf(spec_.keys, wanted.Matching(*output(), *input()));
  }

  std::optional<Names> Origin(const Names& path) const override { return path; }
  bool Passes(const Expr&) const override { return !spec_.keeps_right(); }
  bool may_add_rows() const override { return spec_.how != "inner" && spec_.how != "semi"; }

  bool passes_join_keys() const override { return !spec_.nearness; }

  ExprPtr JoinKeys() const override {
    return spec_.right_filter ? std::make_shared<Expr>(MayJoin(spec_.keys, spec_.right_filter))
                              : nullptr;
  }

  // Without a left row, its matches are left unmatched. They must then fail the condition too.
  ExprPtr Implied(const Expr& condition) const override {
    const auto of_left =
        RewriteColumns(condition, [&](const Names& path) { return SourceOf(path); });
    const auto is_key = [&](const ColumnUse& use) {
      return std::ranges::any_of(spec_.shared,
                                 [&](const SharedKey& key) { return Overlap(key.path, use.path); });
    };
    const bool rejects_padding =
        RejectsNull(condition) && std::ranges::none_of(ColumnsUsed(condition), is_key);
    if (!of_left || !(rejects_padding || OnRightKeys(condition))) return nullptr;
    return std::make_shared<Expr>(*of_left);
  }

  StepPtr FilteringOthers(const std::vector<Expr>& conditions) const override {
    // Without its nearest row, a row of the left would get another.
    if (spec_.nearness) return nullptr;
    const auto copy = std::make_shared<Join>(*this);
    for (const Expr& condition : conditions) {
      auto of_right = OnRightKeys(condition);
      if (!of_right && (!spec_.pads_right() || RejectsNull(condition)))
        of_right = OnPayload(condition);
      if (of_right) copy->spec_.right.conditions.push_back(std::move(*of_right));
    }
    return copy;
  }

  Result<Operator> Lower(const TypePtr& given, const FieldSet& wanted) const override {
    Joining joining{.keeps_matched = spec_.how != "anti",
                    .keeps_unmatched_left = spec_.pads_right() || spec_.how == "anti",
                    .pairs = spec_.pairs()};
    ARROW_ASSIGN_OR_RAISE(joining.right, spec_.right.Lower(OfRight(wanted), spec_.keeps_right()));
    joining.right.nearness = spec_.nearness;
    joining.right.left_filter = spec_.left_filter;
    joining.right.own_filter = spec_.right_filter;
    ARROW_ASSIGN_OR_RAISE(const KeyColumns keys, PrepareKeys(given, spec_.keys));
    joining.left_keys = [keys, types = spec_.right.meeting_types](const Data& batch) {
      return AsMeetingTypes(keys(batch), types);
    };
    const TypePtr left = Loosened(given, spec_.shared);
    joining.left_kept = [left, widens = spec_.widens_keys](const Data& batch) {
      return widens ? Convert(batch, left) : Retype(batch, left);
    };
    if (spec_.keeps_right()) joining.left_for = std::bind_front(OnlyKeys, left, spec_.shared);
    FieldVector payload = joining.right.kept_type->fields();
    payload.resize(payload.size() - spec_.shared.size());
    const TypePtr type = Beside(spec_, *input(), left, *arrow::struct_(payload));
    joining.left_row = given;
    joining.result = type;
    joining.finish = [type](const Data& ours, const Data& theirs) {
      DataVector columns;
      for (int i = 0, count = ours->type->num_fields(); i < type->num_fields(); ++i) {
        columns.push_back(i < count ? SlicedChild(*ours, i) : SlicedChild(*theirs, i - count));
      }
      return MakeBatch(type, ours->length, std::move(columns));
    };
    return OnAllRows(type, [joining](Pull input, const Workspace& workspace) {
      return JoinRows(std::move(input), joining, workspace);
    });
  }

 private:
  // The same condition on the right side, if it is on keys that have one type on both sides.
  std::optional<Expr> OnRightKeys(const Expr& condition) const {
    const auto of_right = RewriteColumns(condition, [&](const Names& path) -> std::optional<Names> {
      // Where keys overlap, an unmatched row of the right may fill this one from another.
      const auto overlaps = [&](const SharedKey& key) { return Overlap(key.path, path); };
      if (std::ranges::count_if(spec_.shared, overlaps) > 1) return std::nullopt;
      for (size_t k = 0; k < spec_.keys.size(); ++k) {
        const Names& theirs = spec_.right.keys[k].path.names;
        if (spec_.keys[k].path.names == path && SourceOf(path) &&
            IsSameField(*input(), path, *spec_.right.type, theirs))
          return theirs;
      }
      return std::nullopt;
    });
    return of_right && TreatsEqualKeysAlike(condition, *input()) ? of_right : std::nullopt;
  }

  // The same, if it is on columns that come from the right side.
  std::optional<Expr> OnPayload(const Expr& condition) const {
    return RewriteColumns(condition, [&](const Names& path) -> std::optional<Names> {
      const int column = checked_cast<const arrow::StructType&>(*output()).GetFieldIndex(path[0]);
      if (column < input()->num_fields()) return std::nullopt;
      Names theirs = path;
      theirs[0] = spec_.right.payload->field(column - input()->num_fields())->name();
      return IsSameField(*output(), path, *spec_.right.type, theirs) ? std::optional(theirs)
                                                                     : std::nullopt;
    });
  }

  static std::string NameOf(const JoinSpec& spec, const DataType& input, const std::string& name) {
    const bool is_taken =
        !checked_cast<const arrow::StructType&>(input).GetAllFieldIndices(name).empty();
    return is_taken ? name + spec.suffix : name;
  }

  static TypePtr Beside(const JoinSpec& spec, const DataType& input, const TypePtr& left,
                        const DataType& payload) {
    if (!spec.pairs()) return left;
    FieldVector fields = left->fields();
    for (const FieldPtr& field : payload.fields()) {
      fields.push_back(field->WithName(NameOf(spec, input, field->name()))
                           ->WithNullable(field->nullable() || spec.pads_right()));
    }
    return arrow::struct_(std::move(fields));
  }

  FieldSet OfRight(const FieldSet& wanted) const {
    FieldSet fields;
    for (const FieldPtr& field : spec_.right.payload->fields()) {
      const FieldSet* inside = wanted.Find(NameOf(spec_, *input(), field->name()));
      if (inside && spec_.pairs()) fields.Add(Names{field->name()}, *inside);
    }
    return fields;
  }

  JoinSpec spec_;
};

Status CheckNames(const Step& join, const JoinSpec& spec) {
  const auto& output = checked_cast<const arrow::StructType&>(*join.output());
  for (int i = join.input()->num_fields(); i < output.num_fields(); ++i) {
    const std::string& name = output.field(i)->name();
    const bool is_suffixed =
        spec.suffix.empty() ||
        name != spec.right.payload->field(i - join.input()->num_fields())->name();
    if (!is_suffixed || output.GetFieldIndex(name) == i) continue;
    return Status::Invalid("join would give two columns named ", Quoted(name),
                           "; pass another suffix, or rename one");
  }
  return Status::OK();
}

Status MakeAsof(const StepSpec& step, const TypePtr& left_type, JoinSpec& spec) {
  ARROW_ASSIGN_OR_RAISE(spec.nearness, BindNearness(step, spec.keys.back(), left_type, spec.right));
  spec.nearness_text = ", " + Printable(step["direction"].As<std::string>());
  if (const auto tolerance = step["tolerance"].IfGiven<ExprPtr>())
    spec.nearness_text += ", within " + Spelled(**tolerance);
  // The value that was near is kept if it has a name of its own.
  std::vector<Names> dropped;
  for (const Expr& key : spec.right.keys) dropped.push_back(key.path.names);
  if (dropped.back() != spec.keys.back().path.names) dropped.pop_back();
  spec.right.payload = WithoutFields(spec.right.type, dropped);
  return Status::OK();
}

Result<StepPtr> BindJoin(const StepSpec& step, const TypePtr& input) {
  JoinSpec spec{step.op == "joinAsof" ? "left" : step["how"].As<std::string>(),
                step["suffix"].As<std::string>()};
  if (spec.pairs() && !spec.keeps_right() && !spec.pads_right() && spec.how != "inner") {
    return Status::NotImplemented("there is no join of the kind ", Quoted(spec.how));
  }
  ARROW_ASSIGN_OR_RAISE(spec.keys, ResolveKeys(ExprsOf(step["leftKeys"]), input, step.op));
  ARROW_ASSIGN_OR_RAISE(spec.right, BoundRight::Make(step));
  for (int k = 0, count = spec.keys.size(); k < count; ++k) {
    ARROW_ASSIGN_OR_RAISE(const Evaluation key, PrepareEvaluation(input, spec.keys[k]));
    if (step.op == "joinAsof" && k + 1 == count) {
      ARROW_RETURN_NOT_OK(MakeAsof(step, key.type, spec));
      break;
    }
    ARROW_RETURN_NOT_OK(spec.right.Meet(spec.keys[k], key.type, step.op));
    if (!spec.keeps_right()) continue;
    TypePtr type = key.type;
    if (!IsSameType(*type, *spec.right.key_types[k])) {
      ARROW_ASSIGN_OR_RAISE(
          type, WithContext(Unify(type, spec.right.key_types[k], Spelled(spec.keys[k])), "a ",
                            spec.how, " join stores ", Spelled(spec.right.keys[k]),
                            " of the right in ", Spelled(spec.keys[k])));
      spec.widens_keys = true;
    }
    spec.shared.push_back({spec.keys[k].path.names, type, count - k});
  }
  if (!spec.pads_right() && spec.how != "anti")
    spec.right_filter = std::make_shared<KeyFilter>(spec.right.meeting_types);
  if (!spec.keeps_right() && !spec.nearness) {
    spec.left_filter = std::make_shared<KeyFilter>(spec.right.meeting_types);
    spec.right.conditions.push_back(MayJoin(spec.right.keys, spec.left_filter));
  }
  const StepPtr join = std::make_shared<Join>(input, spec);
  ARROW_RETURN_NOT_OK(CheckNames(*join, spec));
  return join;
}

const StepKind kJoin("join", BindJoin), kJoinAsof("joinAsof", BindJoin);

}  // namespace
}  // namespace nested_arrow
