package io.logquota.cli.cluster;

import static java.net.HttpURLConnection.HTTP_NOT_FOUND;
import static java.net.HttpURLConnection.HTTP_OK;
import static java.net.HttpURLConnection.HTTP_UNAVAILABLE;
import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.base.Ascii;
import com.google.common.io.ByteStreams;
import com.google.gson.JsonElement;
import com.google.gson.JsonNull;
import com.google.gson.JsonParseException;
import com.google.gson.JsonParser;
import io.logquota.cli.files.Copy;
import io.logquota.cli.files.LogFile;
import io.logquota.cli.files.Notice;
import io.logquota.cli.files.Scratch;
import java.io.BufferedInputStream;
import java.io.ByteArrayOutputStream;
import java.io.DataInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.net.HttpURLConnection;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeoutException;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.apache.hadoop.yarn.api.records.ContainerId;

/** One NodeManager's web server. Hadoop has its routes for logs since 2.9. */
public final class NodeManagerClient {
  private static final String ROOT = "/ws/v1/node/";
  private static final String LARGEST =
      "/jmx?qry=Hadoop:service=NodeManager,name=LogQuotaContainers";
  private static final String JSON = "application/json";
  private static final String TEXT = "text/plain";
  private static final int LONGEST_ANSWER = 64 << 20;
  private static final int LONGEST_ERROR = 1 << 16;
  private static final int LONGEST_HEADER = 8192;
  private static final int FIRST_LISTINGS = 3;

  /** A node may take one time-out to accept the connection, and another to answer. */
  private static final int TIMEOUTS_PER_ANSWER = 2;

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

  /** What the service tells of the node's largest containers, and of its own problems. */
  public JsonElement largestContainers() throws NodeException {
    Answer answer = ask(LARGEST, JSON);
    if (answer.status != HTTP_OK) {
      throw answer.refusal();
    }
    return Json.items(Json.member(answer.json(), "beans")).stream()
        .filter(bean -> Json.member(bean, "LargestContainers").isJsonArray())
        .findFirst()
        .orElseThrow(
            () -> new NodeException(address, new IOException("the service is not running there")));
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

  /** A container's files on all log-dirs. There are none if it is not on this node. */
  public List<LogFile> list(ContainerId container) throws NodeException {
    String path = ROOT + "containers/" + container + "/logs";
    long start = System.nanoTime();
    Answer answer = ask(path, JSON);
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
      answer = ask(path, JSON);
    }
    if (answer.status != HTTP_OK) {
      // The route for a file tells the reason.
      Answer file = ask(path + "/" + Notice.USUAL_NAME + "?size=1", TEXT);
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
          files.add(
              new LogFile(
                  Json.text(Json.member(file, "fileName")),
                  Json.text(Json.member(file, "fileSize")),
                  Json.text(Json.member(file, "lastModifiedTime"))));
        }
      }
    }
    return files;
  }

  /** Copies a part of a file, as {@link Copy} numbers those. Empty if the node has no such file. */
  public Optional<Copy> fetch(ContainerId container, String name, long part, Scratch scratch)
      throws IOException {
    String path = ROOT + "containers/" + container + "/logs/" + WebClient.ESCAPER.escape(name);
    Answer answer;
    try {
      HttpURLConnection connection = web.get(address, path + "?size=" + part, TEXT, false);
      if (connection.getResponseCode() == HTTP_OK) {
        try (InputStream in = new BufferedInputStream(connection.getInputStream())) {
          return Optional.of(scratch.copy(readHeader(in, name), part, in));
        }
      }
      answer = new Answer(connection);
    } catch (Scratch.FullException | NodeException e) {
      throw e;
    } catch (IOException e) {
      throw new NodeException(address, e);
    }
    // Where there is a log server, the node redirects to it for a file that it lacks.
    if (answer.status == HTTP_NOT_FOUND || answer.status / 100 == 3) {
      return Optional.empty();
    }
    throw answer.refusal();
  }

  /**
   * A log's bytes stand between a header and a footer, and any aggregated copies of the file follow
   * those. Only the header's length tells where the bytes end.
   */
  private LogFile readHeader(InputStream in, String name) throws IOException {
    Pattern form =
        Pattern.compile(
            "Container: [^\n]*\nLogAggregationType: LOCAL\n=*\nLogType:"
                + Pattern.quote(name)
                + "\nLogLastModifiedTime:([^\n]*)\nLogLength:(\\d{1,18})\nLogContents:\n");
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    DataInputStream data = new DataInputStream(in);
    while (bytes.size() < LONGEST_HEADER) {
      byte next = data.readByte();
      bytes.write(next);
      if (next == '\n') {
        String text = new String(bytes.toByteArray(), UTF_8);
        Matcher header = form.matcher(text);
        if (header.matches()) {
          return new LogFile(name, header.group(2), header.group(1));
        }
        // Hadoop 2.10 gives an empty file no header.
        if (text.startsWith("End of LogType:")) {
          return new LogFile(name, 0, 0);
        }
        if (!header.hitEnd()) {
          break;
        }
      }
    }
    throw new NodeException(address, "its answer is not the log that was asked for");
  }

  private Optional<JsonElement> find(String path) throws NodeException {
    Answer answer = ask(ROOT + path, JSON);
    if (answer.status == HTTP_OK) {
      return Optional.of(answer.json());
    }
    // A web server that is still starting has no routes, and gives the same status.
    if (answer.status == HTTP_NOT_FOUND && answer.text.contains("NotFoundException")) {
      return Optional.empty();
    }
    throw answer.refusal();
  }

  /** A server that sends a byte now and then never times out, so there is a limit in all too. */
  private Answer ask(String path, String type) throws NodeException {
    try {
      return TimeLimit.call(
          (long) TIMEOUTS_PER_ANSWER * web.timeoutMillis,
          // A redirect from one of the routes for logs would lead to the log server.
          () -> new Answer(web.get(address, path, type, !path.startsWith(ROOT))));
    } catch (ExecutionException e) {
      throw new NodeException(address, e);
    } catch (TimeoutException e) {
      throw new NodeException(address, new IOException("timed out", e));
    }
  }

  private final class Answer {
    final int status;
    final String text;

    Answer(HttpURLConnection connection) throws IOException {
      status = connection.getResponseCode();
      boolean isError = status >= HttpURLConnection.HTTP_BAD_REQUEST;
      try (InputStream in = isError ? connection.getErrorStream() : connection.getInputStream()) {
        int most = isError ? LONGEST_ERROR : LONGEST_ANSWER;
        text =
            in == null
                ? ""
                : new String(ByteStreams.toByteArray(ByteStreams.limit(in, most)), UTF_8);
      }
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
