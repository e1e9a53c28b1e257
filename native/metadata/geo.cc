// GeoParquet names the geometry columns, and gives each its encoding, reference system and bounds.
#include "metadata/dialect.h"
#include "values/types.h"

namespace nested_arrow {
namespace {

RawJson GeoForOtherRows(const RawJson& geo) {
  RawJson::Members columns = geo["columns"].members();
  bool changed = false;
  for (auto& [name, column] : columns) {
    if (column["bbox"].missing() && column["geometry_types"].items().empty()) continue;
    // An empty list stands for types that are not known.
    column = column.With("bbox", RawJson()).With("geometry_types", RawJson::Array({}));
    changed = true;
  }
  return changed ? geo.With("columns", RawJson::Object(columns)) : geo;
}

// A covering gives the paths of fields that hold each row's bounds.
RawJson Covering(const RawJson& covering, const std::map<std::string, std::string>& new_names) {
  RawJson::Members bounds = covering["bbox"].members();
  for (auto& [bound, path] : bounds) {
    std::vector<RawJson> names = path.items();
    const auto found = new_names.find(names.empty() ? "" : names[0].string().value_or(""));
    if (names.empty() || found == new_names.end()) return RawJson();
    names[0] = RawJson::String(found->second);
    path = RawJson::Array(names);
  }
  return bounds.empty() ? RawJson() : covering.With("bbox", RawJson::Object(bounds));
}

RawJson GeoForColumns(const RawJson& geo, const std::vector<ColumnOrigin>& columns) {
  std::map<std::string, std::string> new_names;
  for (const auto& [name, source] : columns) {
    if (source) new_names.emplace(*source, name);
  }
  RawJson::Members kept;
  for (const auto& [name, column] : geo["columns"].members()) {
    if (!new_names.contains(name)) continue;
    kept.emplace_back(new_names[name],
                      column.With("covering", Covering(column["covering"], new_names)));
  }
  if (kept.empty()) return RawJson();
  const auto primary = new_names.find(geo["primary_column"].string().value_or(""));
  return geo.With("columns", RawJson::Object(kept))
      .With("primary_column",
            RawJson::String(primary == new_names.end() ? kept[0].first : primary->second));
}

std::optional<std::vector<bool>> CheckGeo(const RawJson& geo, const FieldVector& fields) {
  std::map<std::string, std::string> present;
  for (const auto& field : fields) present.emplace(field->name(), field->name());
  std::map<std::string, bool> is_wkb;
  bool is_true = true;
  for (const auto& [name, column] : geo["columns"].members()) {
    is_wkb[name] = column["encoding"].string() == "WKB";
    const RawJson covering = column["covering"];
    is_true &=
        present.contains(name) && covering.missing() == Covering(covering, present).missing();
  }
  std::vector<bool> holds;
  for (const auto& field : fields) {
    const Type::type id = DecodedType(field->type())->id();
    const auto found = is_wkb.find(field->name());
    holds.push_back(found == is_wkb.end() ||
                    (found->second ? IsBytes(id) && !IsText(id) : arrow::is_nested(id)));
    is_true &= holds.back();
  }
  return is_true ? std::nullopt : std::optional(holds);
}

}  // namespace

const Dialect kGeoDialect{"geo", GeoForOtherRows, GeoForColumns, CheckGeo};

}  // namespace nested_arrow
