package io.logquota.spark;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.apache.spark.api.java.JavaSparkContext;
import org.apache.spark.api.java.function.ForeachFunction;
import org.apache.spark.api.java.function.VoidFunction2;
import org.apache.spark.scheduler.SparkListener;
import org.apache.spark.scheduler.SparkListenerExecutorAdded;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.streaming.StreamingQuery;

/**
 * A Spark job whose tasks call {@code println}: {@code batch|stream <folder>}. It leaves the link
 * to its executor's {@code stdout} in the folder, and waits there for the files {@code begin} and
 * {@code end}.
 */
public final class PrintJob {
  private static final String FOLDER = "meeting.folder";

  /** Learns the link that Spark's own pages show. */
  public static final class Links extends SparkListener {
    @Override
    public void onExecutorAdded(SparkListenerExecutorAdded event) {
      try {
        Path folder = Path.of(System.getProperty(FOLDER));
        String link = event.executorInfo().logUrlMap().apply("stdout");
        Files.move(Files.writeString(folder.resolve("link.new"), link), folder.resolve("link"));
      } catch (IOException e) {
        throw new UncheckedIOException(e);
      }
    }
  }

  private PrintJob() {}

  public static void main(String[] args) throws Exception {
    System.setProperty(FOLDER, args[1]);
    SparkSession spark =
        SparkSession.builder().config("spark.extraListeners", Links.class.getName()).getOrCreate();
    await(Path.of(args[1], "begin"));
    if (args[0].equals("batch")) {
      JavaSparkContext.fromSparkContext(spark.sparkContext())
          .parallelize(List.of(4_000_000), 1)
          .foreach(lines -> print(0, lines));
      await(Path.of(args[1], "end"));
    } else {
      VoidFunction2<Dataset<Row>, Long> printRows =
          (rows, batch) ->
              rows.foreach((ForeachFunction<Row>) row -> print(row.getLong(1) * 5000, 5000));
      StreamingQuery query =
          spark
              .readStream()
              .format("rate")
              .option("rowsPerSecond", 10)
              .option("numPartitions", 1)
              .load()
              .writeStream()
              .option("checkpointLocation", args[1] + "/checkpoint")
              .foreachBatch(printRows)
              .start();
      await(Path.of(args[1], "end"));
      query.stop();
    }
    spark.stop();
  }

  /** Prints the tests' numbered lines. */
  private static void print(long first, int count) {
    for (long number = first; number < first + count; number++) {
      String digits = Long.toString(1_000_000_000_000L + number).substring(1);
      System.out.println("o" + digits + Character.toString((int) ('a' + number % 26)).repeat(86));
    }
  }

  private static void await(Path file) throws InterruptedException {
    while (!Files.exists(file)) {
      Thread.sleep(20);
    }
  }
}
