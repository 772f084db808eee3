package io.logquota.cli.cluster;

import com.google.common.collect.ImmutableList;
import com.google.gson.JsonElement;
import com.google.gson.JsonNull;
import java.util.List;

/** Reads a server's JSON, whatever its shape. */
public final class Json {
  private Json() {}

  /** Empty unless the value is a text, a number or a truth value. */
  public static String text(JsonElement value) {
    return value.isJsonPrimitive() ? value.getAsString() : "";
  }

  /** JSON's null unless this is an object that has the key. */
  public static JsonElement member(JsonElement object, String key) {
    return object.isJsonObject() && object.getAsJsonObject().has(key)
        ? object.getAsJsonObject().get(key)
        : JsonNull.INSTANCE;
  }

  /** A list's items. Some versions of Hadoop leave out the brackets around a single one. */
  public static List<JsonElement> items(JsonElement value) {
    if (value.isJsonArray()) {
      return value.getAsJsonArray().asList();
    }
    return value.isJsonNull() ? ImmutableList.of() : ImmutableList.of(value);
  }

  /** What lies under a key that only some versions of Hadoop wrap their answer in. */
  static JsonElement unwrapped(JsonElement value, String key) {
    JsonElement inner = member(value, key);
    return inner.isJsonNull() ? value : inner;
  }
}
