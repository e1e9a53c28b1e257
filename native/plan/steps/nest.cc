#include "rows/nest.h"

#include "base/text.h"
#include "nested/structs.h"
#include "plan/steps/keys.h"

namespace nested_arrow {
namespace {

TypePtr ListOf(const FieldPtr& item) {
  return arrow::list(item->WithName("item")->WithNullable(true));
}

TypePtr WithListAt(const TypePtr& type, std::span<const int> indices) {
  FieldVector fields = type->fields();
  FieldPtr& field = fields[indices[0]];
  field = indices.size() == 1 ? arrow::field(field->name(), ListOf(field))
                              : field->WithType(WithListAt(field->type(), indices.subspan(1)));
  return arrow::struct_(std::move(fields));
}

// The struct with one more field, which gives it `type`.
Result<Data> Inserted(const Data& parent, const TypePtr& type, std::span<const int> indices,
                      const Data& value) {
  ARROW_ASSIGN_OR_RAISE(const Data aligned, NormalizeSlicing(parent));
  const Data out = aligned->Copy();
  out->type = type;
  const auto place = out->child_data.begin() + indices[0];
  if (indices.size() == 1) {
    out->child_data.insert(place, value);
  } else {
    ARROW_ASSIGN_OR_RAISE(
        *place, Inserted(*place, type->field(indices[0])->type(), indices.subspan(1), value));
  }
  return out;
}

class Nest final : public Step {
 public:
  struct Shape {
    // Where the list goes.
    Names target;
    // The fields that go into it.
    std::vector<Names> paths;
    TypePtr keys;
    // The struct that they make, or null if the one field is itself the item.
    TypePtr item;
  };

  Nest(TypePtr input, TypePtr output, Shape shape, bool adjacent)
      : Step(std::move(input), std::move(output)), shape_(std::move(shape)), adjacent_(adjacent) {}

  static TypePtr WithListOf(const TypePtr& keys, const std::string& name, const TypePtr& item) {
    FieldVector fields = keys->fields();
    fields.push_back(arrow::field(name, arrow::list(item)));
    return arrow::struct_(std::move(fields));
  }

  std::string Describe() const override {
    return "nest " + Spelled(shape_.target) + (shape_.item ? " of " + Spelled(shape_.paths) : "") +
           (adjacent_ ? ", adjacent" : "");
  }

  FieldSet Needs(const FieldSet& wanted) const override {
    FieldSet needs = FieldSet::All().Matching(*shape_.keys, *input());
    if (shape_.item) {
      needs.Add(OfItems(wanted).Matching(*shape_.item, *input()));
    } else {
      needs.Add(shape_.target, OfItems(wanted));
    }
    return needs;
  }

  std::optional<Names> Origin(const Names& path) const override {
    return Overlap(path, shape_.target) ? std::nullopt : std::optional(path);
  }

  // To drop rows may make others neighbours.
  bool Passes(const Expr& condition) const override {
    return !adjacent_ && TreatsEqualKeysAlike(condition, *output());
  }

  Result<Operator> Lower(const TypePtr& given, const FieldSet& wanted) const override {
    const KeptFields keys(given, FieldSet::All(), *shape_.keys);
    Nesting nesting{.keys = keys, .key_type = keys.type, .row = given, .adjacent = adjacent_};
    TypePtr type;
    FieldIndices place{keys.type->num_fields()};
    if (shape_.item) {
      const KeptFields items(given, OfItems(wanted), *shape_.item);
      nesting.items = items;
      type = WithListOf(keys.type, shape_.target[0], items.type);
    } else {
      place = *IndicesOf(*given, shape_.target);
      nesting.items = [place](const Data& batch) { return ExtractField(batch, place); };
      type = WithListAt(given, place);
    }
    nesting.result = type;
    nesting.list_type = FieldAt(*type, place)->type();
    nesting.finish = [type, place](const Data& rows, const Data& lists) {
      return Inserted(rows, type, place, lists);
    };
    return OnAllRows(type, [nesting](Pull input, const Workspace& workspace) {
      return NestRows(std::move(input), nesting, workspace);
    });
  }

 private:
  FieldSet OfItems(const FieldSet& wanted) const {
    const FieldSet* fields = wanted.Find(shape_.target);
    return fields ? *fields : FieldSet();
  }

  Shape shape_;
  bool adjacent_;
};

Result<Names> ResolveNested(const DataType& input, const Path& path) {
  ARROW_ASSIGN_OR_RAISE(const FieldIndices indices, ResolvePath(input, path));
  const DataType* type = &input;
  for (const int index : indices) {
    if (type->id() != Type::STRUCT) {
      return Status::TypeError("cannot nest ", Quoted(path.ToString()),
                               ", which is inside a list; explode that list first");
    }
    type = type->field(index)->type().get();
  }
  Names names = NamesAt(input, indices);
  if (IndicesOf(input, names)) return names;
  return Status::TypeError("cannot nest ", Quoted(path.ToString()),
                           ": two fields have that name; rename one");
}

Result<StepPtr> BindNest(const StepSpec& spec, const TypePtr& input) {
  const Path name = spec["name"].As<Path>();
  const bool in_place = !spec["paths"].IfGiven<Argument::List>();
  const auto paths = in_place ? std::vector{name} : spec["paths"].ListOf<Path>();
  Nest::Shape shape;
  for (const Path& path : paths) {
    ARROW_ASSIGN_OR_RAISE(shape.paths.emplace_back(), ResolveNested(*input, path));
  }
  shape.target = in_place ? shape.paths[0] : Names{spec["name"].As<std::string>()};
  shape.keys = WithoutFields(input, shape.paths, /*keep_emptied=*/in_place);
  for (const FieldPtr& field : shape.keys->fields()) {
    ARROW_RETURN_NOT_OK(CheckKeyType(*field->type(), Quoted(field->name()), "nest"));
    if (in_place || field->name() != shape.target[0]) continue;
    return Status::Invalid("cannot nest into ", Quoted(field->name()),
                           ": another column has that name; choose another");
  }
  if (!in_place) {
    ARROW_ASSIGN_OR_RAISE(const Projection projection, Projection::Make(*input, paths));
    shape.item = projection.Apply(input);
  }
  const TypePtr output = in_place ? WithListAt(input, *IndicesOf(*input, shape.target))
                                  : Nest::WithListOf(shape.keys, shape.target[0], shape.item);
  if (Measure(*output).depth > kMaxTypeDepth) {
    return Status::CapacityError("the result of nest would be more than ", kMaxTypeDepth, " deep");
  }
  return std::make_shared<Nest>(input, output, std::move(shape), spec["adjacent"].As<bool>());
}

const StepKind kNest("nest", BindNest);

}  // namespace
}  // namespace nested_arrow
