package io.logquota.cli;

import com.google.common.collect.ImmutableList;
import com.google.common.primitives.Longs;
import com.google.gson.JsonElement;
import io.logquota.cli.cluster.Json;
import io.logquota.policy.ByteSizes;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/** One container in the output of {@code top}. Immutable. */
final class TopRow {
  static final List<String> TITLES =
      ImmutableList.of("CONTAINER", "USER", "STATE", "SIZE", "RATE", "QUOTA", "DROPPED", "NODE");

  private final String node;
  private final JsonElement values;

  TopRow(String node, JsonElement values) {
    this.node = node;
    this.values = values;
  }

  long number(String key) {
    Long number = Longs.tryParse(text(key));
    return number == null ? 0 : number;
  }

  String text(String key) {
    return Json.text(Json.member(values, key));
  }

  List<String> cells() {
    return ImmutableList.of(
        text("container"),
        text("user"),
        text("state"),
        ByteSizes.format(number("bytes")),
        ByteSizes.format(number("bytesPerSecond")) + "/s",
        number("quota") < 0 ? "unlimited" : ByteSizes.format(number("quota")),
        ByteSizes.format(number("bytesDropped")),
        node);
  }

  Map<String, Object> fields() {
    Map<String, Object> fields = new LinkedHashMap<>();
    Stream.of("container", "application", "user", "state")
        .forEach(key -> fields.put(key, text(key)));
    Stream.of("bytes", "bytesPerSecond", "quota", "bytesDropped")
        .forEach(key -> fields.put(key, number(key)));
    fields.put("node", node);
    return fields;
  }
}
