package io.logquota.cli.cluster;

import static java.net.HttpURLConnection.HTTP_NOT_FOUND;
import static java.net.HttpURLConnection.HTTP_OK;
import static java.net.HttpURLConnection.HTTP_UNAVAILABLE;

import com.google.common.base.Ascii;
import com.google.common.primitives.Longs;
import com.google.gson.JsonElement;
import com.google.gson.JsonNull;
import com.google.gson.JsonParseException;
import com.google.gson.JsonParser;
import io.logquota.cli.files.Copy;
import io.logquota.cli.files.LogFile;
import io.logquota.cli.files.Notice;
import io.logquota.cli.files.Scratch;
import java.io.IOException;
import java.io.InputStream;
import java.net.HttpURLConnection;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import org.apache.hadoop.yarn.api.records.ContainerId;

/** One NodeManager's REST routes, as Hadoop has them since 2.9. */
public final class NodeManagerClient {
  /** The size that asks for all of a file. */
  public static final long WHOLE = Long.MAX_VALUE;

  private static final String ROOT = "/ws/v1/node/";
  private static final int LONGEST_ANSWER = 64 << 20;
  private static final int FIRST_LISTINGS = 3;
  private static final int LONGEST_ERROR = 1 << 16;

  /** The host and port of its web server. */
  public final String address;

  private final WebClient web;
  private String id = "";
  private long previousNanos;
  private long latestNanos;
  private int listings;

  /** What a node has of an application. */
  public static final class Share {
    public final String user;

    /** Those that have not ended. */
    public final List<String> containers = new ArrayList<>();

    private Share(JsonElement app) {
      user = Json.text(Json.member(app, "user"));
      Json.items(Json.member(app, "containerids")).forEach(id -> containers.add(Json.text(id)));
    }
  }

  public NodeManagerClient(WebClient web, String address) {
    this.web = web;
    this.address = address;
  }

  /** The name that YARN has for the node; empty until it has listed some container's files. */
  public String id() {
    return id;
  }

  /**
   * How long a listing takes. For each, the node reads all TFiles that it has uploaded of the
   * application. This is zero at first, when logging in takes its time too.
   */
  public Duration costOfListing() {
    return Duration.ofNanos(listings < FIRST_LISTINGS ? 0 : Math.min(latestNanos, previousNanos));
  }

  /** A node knows an application from its first container there until it has deleted the logs. */
  public Optional<Share> shareOf(String application) throws NodeException {
    return find("apps/" + application).map(answer -> new Share(Json.unwrapped(answer, "app")));
  }

  /** Empty if the node has not started the container yet, or has forgotten it. */
  public Optional<String> stateOf(ContainerId container) throws NodeException {
    return find("containers/" + container)
        .map(answer -> Json.text(Json.member(Json.unwrapped(answer, "container"), "state")));
  }

  /** A container's files on all log-dirs, by name. There are none if it is not on this node. */
  public List<LogFile> list(ContainerId container) throws NodeException {
    String path = "containers/" + container + "/logs";
    long start = System.nanoTime();
    Answer answer = ask(path);
    previousNanos = latestNanos;
    latestNanos = System.nanoTime() - start;
    listings++;
    if (answer.status != HTTP_OK) {
      // The status is the same for a refusal and for a container that has no logs here.
      if (!shareOf(container.getApplicationAttemptId().getApplicationId().toString()).isPresent()
          || stateOf(container).orElse("").matches("NEW|LOCALIZ.*|SCHEDULED")) {
        return new ArrayList<>();
      }
      // It may have started since.
      answer = ask(path);
    }
    if (answer.status != HTTP_OK) {
      // The route for a file tells the reason.
      Answer file = ask(path + "/" + Notice.USUAL_NAME + "?size=1", "text/plain");
      throw (file.status > HTTP_NOT_FOUND ? file : answer).refusal();
    }
    return localFiles(answer.json());
  }

  private List<LogFile> localFiles(JsonElement answer) {
    List<LogFile> files = new ArrayList<>();
    for (JsonElement each :
        Json.items(
            Json.unwrapped(Json.unwrapped(answer, "containerLogsInfoes"), "containerLogsInfo"))) {
      JsonElement place = Json.unwrapped(each, "containerLogsInfo");
      if (Json.text(Json.member(place, "logAggregationType")).equals("LOCAL")) {
        id = Json.text(Json.member(place, "nodeId"));
        for (JsonElement file : Json.items(Json.member(place, "containerLogInfo"))) {
          Long size = Longs.tryParse(Json.text(Json.member(file, "fileSize")));
          files.add(
              new LogFile(
                  Json.text(Json.member(file, "fileName")),
                  size == null ? 0 : size,
                  Json.text(Json.member(file, "lastModifiedTime"))));
        }
      }
    }
    files.sort(Comparator.comparing(file -> file.name));
    return files;
  }

  /**
   * Copies a file's bytes. Empty if the node has no such file.
   *
   * @param size so many bytes from the start, or if negative from the end
   */
  public Optional<Copy> fetch(ContainerId container, String name, long size, Scratch scratch)
      throws IOException {
    String path =
        "containers/" + container + "/logs/" + WebClient.ESCAPER.escape(name) + "?size=" + size;
    HttpURLConnection connection;
    InputStream body;
    try {
      connection = web.get(address, ROOT + path, "text/plain", false);
      body = connection.getResponseCode() == HTTP_OK ? connection.getInputStream() : null;
    } catch (IOException e) {
      throw new NodeException(address, e);
    }
    if (body == null) {
      Answer answer = read(connection);
      // Where there is a log server, the node redirects to it for a file that it lacks.
      if (answer.status == HTTP_NOT_FOUND || answer.status / 100 == 3) {
        return Optional.empty();
      }
      throw answer.refusal();
    }
    try (InputStream in = body) {
      return Optional.of(new Excerpt(address, in).copy(name, size, scratch));
    }
  }

  private Optional<JsonElement> find(String path) throws NodeException {
    Answer answer = ask(path);
    if (answer.status == HTTP_OK) {
      return Optional.of(answer.json());
    }
    // A web server that is still starting has no routes, and gives the same status.
    if (answer.status == HTTP_NOT_FOUND && answer.text.contains("NotFoundException")) {
      return Optional.empty();
    }
    throw answer.refusal();
  }

  private Answer ask(String path) throws NodeException {
    return ask(path, "application/json");
  }

  private Answer ask(String path, String type) throws NodeException {
    HttpURLConnection connection;
    try {
      connection = web.get(address, ROOT + path, type, false);
    } catch (IOException e) {
      throw new NodeException(address, e);
    }
    return read(connection);
  }

  private Answer read(HttpURLConnection connection) throws NodeException {
    try {
      int status = connection.getResponseCode();
      return new Answer(
          status,
          status < HttpURLConnection.HTTP_BAD_REQUEST
              ? web.textOf(connection.getInputStream(), LONGEST_ANSWER)
              : web.textOf(connection.getErrorStream(), LONGEST_ERROR));
    } catch (IOException e) {
      throw new NodeException(address, e);
    }
  }

  private final class Answer {
    final int status;
    final String text;

    Answer(int status, String text) {
      this.status = status;
      this.text = text;
    }

    JsonElement json() throws NodeException {
      JsonElement json = parsed();
      if (!json.isJsonObject() && !json.isJsonArray()) {
        throw new NodeException(address, new IOException("its answer is not a NodeManager's"));
      }
      return json;
    }

    private JsonElement parsed() {
      try {
        return JsonParser.parseString(text);
      } catch (JsonParseException e) {
        return JsonNull.INSTANCE;
      }
    }

    NodeException refusal() {
      String message = Json.text(Json.member(Json.member(parsed(), "RemoteException"), "message"));
      String words = message.isEmpty() && !text.matches("(?s)\\s*[<{].*") ? text.trim() : message;
      String why = words.isEmpty() ? "HTTP status " + status : Ascii.truncate(words, 300, "...");
      return status == HTTP_NOT_FOUND || status == HTTP_UNAVAILABLE
          ? new NodeException(address, new IOException(why))
          : new NodeException(address, why);
    }
  }
}
