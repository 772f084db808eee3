package io.logquota.cli;

import com.google.gson.JsonArray;
import com.google.gson.JsonElement;
import com.google.gson.JsonNull;
import com.google.gson.JsonParseException;
import com.google.gson.JsonParser;
import io.logquota.cli.cluster.Json;
import io.logquota.cli.cluster.WebClient;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;

/** Asks NodeManagers for their largest containers. Thread-safe. */
final class NodeClient {
  private static final String QUERY = "/jmx?qry=Hadoop:service=NodeManager,name=LogQuotaContainers";
  private static final int LONGEST_ANSWER = 1024 * 1024;

  private final WebClient web;

  NodeClient(WebClient web) {
    this.web = web;
  }

  /** What one node says. */
  static final class Answer {
    final List<TopRow> rows = new ArrayList<>();
    final List<String> problems = new ArrayList<>();
  }

  /** Takes the host and port of a NodeManager's web server. */
  Answer largest(String node) throws IOException {
    String text =
        web.textOf(web.get(node, QUERY, "application/json", true).getInputStream(), LONGEST_ANSWER);
    JsonElement bean;
    try {
      JsonArray beans = array(JsonParser.parseString(text), "beans");
      bean = beans.isEmpty() ? JsonNull.INSTANCE : beans.get(0);
    } catch (JsonParseException e) {
      throw new IOException("its answer is not that of a NodeManager's /jmx", e);
    }
    if (!Json.member(bean, "LargestContainers").isJsonArray()) {
      throw new IOException("the service is not running there");
    }
    Answer read = new Answer();
    array(bean, "LargestContainers")
        .forEach(container -> read.rows.add(new TopRow(node, container)));
    array(bean, "Problems").forEach(problem -> read.problems.add(Json.text(problem)));
    return read;
  }

  private static JsonArray array(JsonElement object, String key) {
    JsonElement member = Json.member(object, key);
    return member.isJsonArray() ? member.getAsJsonArray() : new JsonArray();
  }
}
