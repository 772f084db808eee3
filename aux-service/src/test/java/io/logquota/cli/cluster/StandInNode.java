package io.logquota.cli.cluster;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.gson.Gson;
import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpServer;
import java.io.ByteArrayOutputStream;
import java.io.FileInputStream;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.Stream;
import org.apache.hadoop.yarn.logaggregation.ContainerLogAggregationType;
import org.apache.hadoop.yarn.logaggregation.LogToolUtils;
import org.apache.hadoop.yarn.util.Times;

/**
 * A NodeManager's REST routes over a folder for each container, so that a test can act between any
 * two requests. The integration tests use the real one.
 */
public final class StandInNode implements AutoCloseable {
  /** Gets a request's path and query. It may change files, or fail the request. */
  public interface Hook {
    void before(String request) throws IOException;
  }

  public volatile Hook hook = request -> {};
  public volatile String state = "RUNNING";

  /** What {@code /jmx} lists. */
  public volatile String beans = "";

  /** Of the logs' content. */
  public final AtomicLong bytesServed = new AtomicLong();

  private final Path root;
  private final HttpServer server;

  static {
    // Otherwise each answer waits for a delayed acknowledgement.
    System.setProperty("sun.net.httpserver.nodelay", "true");
  }

  public StandInNode(Path root) throws IOException {
    this.root = root;
    server = HttpServer.create(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), 0);
    server.createContext("/ws/v1/node/", this::answer);
    server.createContext(
        "/jmx",
        exchange -> {
          try (exchange) {
            send(exchange, 200, ("{\"beans\": [" + beans + "]}").getBytes(UTF_8));
          }
        });
    server.start();
  }

  public String address() {
    return "localhost:" + server.getAddress().getPort();
  }

  private void answer(HttpExchange exchange) throws IOException {
    try (exchange) {
      if (exchange.getRequestMethod().equals("OPTIONS")) {
        exchange.sendResponseHeaders(200, -1);
        return;
      }
      hook.before(exchange.getRequestURI().toString());
      String[] path =
          exchange.getRequestURI().getPath().substring("/ws/v1/node/".length()).split("/");
      Path folder = root.resolve(path[1]);
      if (path[0].equals("apps")) {
        json(exchange, Map.of("app", Map.of("user", "ann")));
      } else if (path.length == 2) {
        json(exchange, Map.of("container", Map.of("state", state)));
      } else if (path.length == 3) {
        json(exchange, Map.of("containerLogsInfo", listing(folder)));
      } else if (Files.exists(folder.resolve(path[3]))) {
        long size = Long.parseLong(exchange.getRequestURI().getQuery().substring("size=".length()));
        send(exchange, 200, log(folder.resolve(path[3]), size));
      } else {
        send(exchange, 404, "Cannot find this log on the local disk.".getBytes(UTF_8));
      }
    }
  }

  private static Map<String, Object> listing(Path folder) throws IOException {
    List<Object> files = new ArrayList<>();
    try (Stream<Path> all = Files.exists(folder) ? Files.list(folder) : Stream.empty()) {
      for (Path file : all.toList()) {
        files.add(
            Map.of(
                "fileName", file.getFileName().toString(),
                "fileSize", Long.toString(Files.size(file)),
                "lastModifiedTime", Times.format(file.toFile().lastModified())));
      }
    }
    return Map.of(
        "logAggregationType", "LOCAL", "nodeId", "worker:8041", "containerLogInfo", files);
  }

  private byte[] log(Path file, long size) throws IOException {
    ByteArrayOutputStream body = new ByteArrayOutputStream();
    String name = file.getFileName().toString();
    try (var in = new FileInputStream(file.toFile())) {
      LogToolUtils.outputContainerLogThroughZeroCopy(
          file.getParent().getFileName().toString(),
          "worker:8041",
          name,
          Files.size(file),
          size,
          Times.format(file.toFile().lastModified()),
          in,
          body,
          ContainerLogAggregationType.LOCAL);
    }
    bytesServed.addAndGet(Math.min(Math.abs(size), Files.size(file)));
    body.writeBytes(("End of LogType:" + name + ".\n").getBytes(UTF_8));
    return body.toByteArray();
  }

  private static void json(HttpExchange exchange, Object value) throws IOException {
    send(exchange, 200, new Gson().toJson(value).getBytes(UTF_8));
  }

  private static void send(HttpExchange exchange, int status, byte[] body) throws IOException {
    exchange.sendResponseHeaders(status, body.length);
    exchange.getResponseBody().write(body);
  }

  @Override
  public void close() {
    server.stop(0);
  }
}
