package io.logquota.measure;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.sun.management.ThreadMXBean;
import io.logquota.digest.Dropped;
import io.logquota.digest.lines.Source;
import io.logquota.testing.Retries;
import java.io.BufferedOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.lang.management.ManagementFactory;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.UUID;
import java.util.stream.Collectors;

/**
 * How fast one thread reads a cached file into a digest, in CPU time, and what it allocates. It
 * runs with a helper's compiler and with the JVM's usual one, each in a heap of 32 MiB.
 */
public final class DigestRate {
  private static final long SIZE = 128 << 20;
  private static final int ROUNDS = 7;
  private static final ThreadMXBean THREADS = (ThreadMXBean) ManagementFactory.getThreadMXBean();

  private static final List<String> MESSAGES =
      List.of(
          "Executor: Running task %d.0 in stage 3.0 (TID 7)",
          "MemoryStore: Block broadcast_%d stored as values in memory (estimated size 4.1 KiB)",
          "FileScanRDD: Reading File path: hdfs://nn:8020/data/orders/part-%d.parquet, range: 0-99",
          "ShuffleBlockFetcherIterator: Started %d remote fetches in 2 ms",
          "CodeGenerator: Code generated in %d.25 ms");

  private interface Load {
    byte[] next(int number, Random random) throws IOException;
  }

  private DigestRate() {}

  private static Map<String, Load> loads() throws IOException {
    byte[] javaTrace = sample("spark", 1, 31);
    byte[] traceback = sample("python-timed", 1, 16);
    byte[] jsonTrace = sample("log4j2-json-ecs", 1, 1);
    Map<String, Load> loads = new LinkedHashMap<>();
    loads.put("log4j lines", (n, random) -> line("26/03/14 02:00:00 INFO " + message(random)));
    loads.put(
        "rows from println",
        (n, random) ->
            line("Row(" + n + ", " + uuid(random) + ", shipped, " + random.nextDouble() + ")"));
    loads.put(
        "JSON lines",
        (n, random) ->
            line(
                "{\"@timestamp\":\"2026-03-14T02:00:00.000Z\",\"log.level\":\"INFO\",\"message\":\""
                    + message(random)
                    + "\",\"process.thread.name\":\"main\"}"));
    loads.put("one error, numbered", (n, random) -> Retries.retries(n * 100L, 100));
    loads.put(
        "one error, with a random id",
        (n, random) ->
            line(
                "26/03/14 02:00:00 ERROR Fetcher: attempt "
                    + n
                    + " for "
                    + uuid(random)
                    + " failed"));
    loads.put("Java traces", (n, random) -> javaTrace);
    loads.put("Python tracebacks", (n, random) -> traceback);
    loads.put("traces in JSON", (n, random) -> jsonTrace);
    List<byte[]> several = List.of(javaTrace, traceback, Retries.retries(0, 1));
    loads.put("three errors in random order", (n, random) -> several.get(random.nextInt(3)));
    loads.put(
        "errors that all differ",
        (n, random) ->
            line(
                "26/03/14 02:00:00 ERROR Lookup: the table has no column named "
                    + Dropped.word(n)));
    loads.put("one line", (n, random) -> "x".repeat(4096).getBytes(UTF_8));
    loads.put(
        "binary data",
        (n, random) -> {
          byte[] bytes = new byte[4096];
          random.nextBytes(bytes);
          return bytes;
        });
    return loads;
  }

  private static String message(Random random) {
    return MESSAGES.get(random.nextInt(MESSAGES.size())).replace("%d", "" + random.nextInt(20_000));
  }

  private static UUID uuid(Random random) {
    return new UUID(random.nextLong(), random.nextLong());
  }

  private static byte[] line(String text) {
    return (text + "\n").getBytes(UTF_8);
  }

  private static byte[] sample(String name, int skip, int lines) throws IOException {
    try (InputStream in = Dropped.class.getResourceAsStream(name + ".log")) {
      return line(
          new String(in.readAllBytes(), UTF_8)
              .lines()
              .skip(skip)
              .limit(lines)
              .collect(Collectors.joining("\n")));
    }
  }

  /** Takes an empty folder to work in. With a second argument, it measures in this JVM. */
  public static void main(String[] args) throws Exception {
    Path folder = Path.of(args[0]);
    List<String> names = new ArrayList<>(loads().keySet());
    if (args.length > 1) {
      Figures figures = new Figures();
      for (int i = 0; i < names.size(); i++) {
        measure("digest of " + names.get(i), args[1], folder.resolve("load" + i), figures);
      }
      figures.save("digest-" + args[1]);
      return;
    }
    for (int i = 0; i < names.size(); i++) {
      write(loads().get(names.get(i)), folder.resolve("load" + i));
    }
    for (String level : List.of("1", "4")) {
      Process child =
          new ProcessBuilder(
                  ProcessHandle.current().info().command().orElseThrow(),
                  "-Xmx32m",
                  "-XX:+UseSerialGC",
                  "-XX:TieredStopAtLevel=" + level,
                  DigestRate.class.getName(),
                  args[0],
                  level.equals("1") ? "helper" : "NodeManager")
              .inheritIO()
              .start();
      if (child.waitFor() != 0) {
        throw new IOException("the measurement has failed");
      }
    }
  }

  private static void write(Load load, Path file) throws IOException {
    Random random = new Random(1);
    try (OutputStream out = new BufferedOutputStream(Files.newOutputStream(file), 1 << 16)) {
      long size = 0;
      for (int number = 0; size < SIZE; number++) {
        byte[] bytes = load.next(number, random);
        out.write(bytes);
        size += bytes.length;
      }
    }
  }

  private static void measure(String name, String place, Path file, Figures figures)
      throws IOException {
    try (FileChannel channel = FileChannel.open(file)) {
      long size = channel.size();
      Source source = (into, position) -> Math.max(0, channel.read(into, position));
      ByteBuffer buffer = ByteBuffer.allocateDirect(64 * 1024);
      for (int round = 0; round < ROUNDS; round++) {
        long start = THREADS.getCurrentThreadCpuTime();
        for (long at = 0; at < size; ) {
          at += source.read(buffer.clear(), at);
        }
        long middle = THREADS.getCurrentThreadCpuTime();
        long before = THREADS.getCurrentThreadAllocatedBytes();
        Dropped dropped = new Dropped().add("stdout", source, size, Long.MAX_VALUE);
        long allocated = THREADS.getCurrentThreadAllocatedBytes() - before;
        double took = THREADS.getCurrentThreadCpuTime() - middle;
        if (dropped.summary().readBytes != size) {
          throw new IOException("not all of " + name + " was read");
        }
        figures.add(name, place, "GB for each second of CPU", size / took);
        figures.add(name, place, "time / a bare read", took / (middle - start));
        figures.add(name, place, "bytes allocated for each MB", allocated * 1e6 / size);
      }
    }
  }
}
