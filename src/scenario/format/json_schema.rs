//! The scenario format as a JSON Schema, for editors.

use serde_json::{Map, Value, json};

use super::Format;
use crate::scenario::yaml::Kind;
use crate::scenario::yaml::field::{Key, Shape};

/// The schema, in draft 7, which editors support best.
pub fn json_schema(format: &Format) -> Value {
    let mut schema = of_map(format.keys);
    schema["$schema"] = json!("http://json-schema.org/draft-07/schema#");
    schema["title"] = json!("emu scenario");
    schema
}

fn of_shape(shape: Shape) -> Value {
    match shape {
        Shape::Scalar(kind) => of_kind(kind),
        Shape::List(item, limit) => {
            json!({"type": "array", "items": of_shape(*item), "maxItems": limit.most})
        }
        Shape::Map(keys) => of_map(keys),
        Shape::ScalarOrMap(kind, keys) => json!({"oneOf": [of_kind(kind), of_map(keys)]}),
        Shape::ScalarOrList(kind, limit) => {
            let mut schema = of_kind(kind);
            let types = schema["type"].as_array().cloned();
            let mut types = types.unwrap_or_else(|| vec![schema["type"].clone()]);
            types.push(json!("array"));
            schema["type"] = json!(types);
            schema["items"] = of_kind(kind);
            schema["maxItems"] = json!(limit.most);
            schema
        }
    }
}

fn of_map(keys: &[Key]) -> Value {
    let describe = |key: &Key| {
        let mut schema = of_shape(key.shape);
        schema["description"] = json!(key.about);
        if key.deprecated {
            schema["deprecated"] = json!(true);
        }
        if let Some(default) = key.default.map(ToString::to_string) {
            schema["default"] = serde_json::from_str(&default).unwrap_or(Value::String(default));
        }
        (key.name.to_owned(), schema)
    };
    let properties: Map<String, Value> = keys.iter().map(describe).collect();
    let required = Vec::from_iter(keys.iter().filter(|key| key.required).map(|key| key.name));
    json!({"type": "object", "properties": properties, "required": required, "additionalProperties": false})
}

fn of_kind(kind: Kind) -> Value {
    match kind {
        Kind::Whole(least, most) => json!({"type": "integer", "minimum": least, "maximum": most}),
        Kind::WholeOrNone(least, most) => {
            json!({"oneOf": [of_kind(Kind::Whole(least, most)), {"enum": ["none", null]}]})
        }
        Kind::Real(least, most) => json!({"type": "number", "minimum": least, "maximum": most}),
        Kind::Fraction(least, most) => number_or_text(least, most, "^[0-9.]+ ?%$"),
        Kind::FractionOrNone(least, most) => {
            json!({"oneOf": [of_kind(Kind::Fraction(least, most)), {"enum": ["none", null]}]})
        }
        Kind::Rate(most) => number_or_text(0.0, most, "^[0-9.]+ ?/ ?[0-9.]* ?(ms|s|min|h)$"),
        Kind::Duration => json!({"type": "string", "pattern": "^[0-9.]+ ?(ns|us|ms|s|min|h)$"}),
        Kind::SlotsOrTime(slots) => json!({"oneOf": [of_kind(*slots), of_kind(Kind::Duration)]}),
        Kind::Flag => json!({"type": "boolean"}),
        Kind::Word(words) => json!({"enum": words}),
        // An editor takes the names `1.10` and `true` for a number and a truth value.
        Kind::Name | Kind::Text => json!({"type": ["string", "number", "boolean"]}),
        Kind::Link => json!({"type": "string", "pattern": "^.+->.+$"}),
    }
}

/// The limits apply only to a number, and the pattern only to a text.
fn number_or_text(least: f64, most: f64, pattern: &str) -> Value {
    json!({"type": ["number", "string"], "minimum": least, "maximum": most, "pattern": pattern})
}
