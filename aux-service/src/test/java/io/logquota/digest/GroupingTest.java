package io.logquota.digest;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import io.logquota.testing.Retries;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class GroupingTest {
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "attempt 9 failed | attempt 1000 failed",
        "after -1.5e3 tries | after 7 tries",
        "took 900 ms for 12 KB | took 3 s for 1.5 GB",
        "at Fri Dec 31 11:59:59 PM 1999 | at Sat Jan  1 12:00:00 AM 2000",
        "id 2e6d1ceb-34a1-4c76-b0b1-88ab08553f22 is lost | id aaaaaaaa-bbbb-4ccc-dddd-eeeeeeeeeeee"
            + " is lost",
        "hash deadbeef differs | hash 01234567 differs",
        "lost container_e1_17_0001_01_000002 | lost container_18_0931_02_000714",
        "block blk_-107_1001 is bad | block blk_55_7 is bad",
        "com.example.Row@1b6d3586 is null | com.example.Row@ffab is null",
        "no route to 10.0.0.1:8020 | no route to db-east.example.com:443",
        "no route to [fe80::1]:80 | no route to localhost/127.0.0.1:80",
        "unknown host alpha.example.com | unknown host beta.internal",
        "cannot read /data/orders/a | cannot read hdfs://nn/user/jo/year=now/é?x=y&z",
        "cannot read orders.csv | cannot read users.parquet",
        "partitions [1, 2, 3] failed | partitions [7] failed",
        "第3次连接失败 | 第120次连接失败"
      })
  void errorsThatDifferOnlyInValuesAreOne(String first, String second) throws IOException {
    assertThat(Dropped.errorsIn("ERROR " + first + "\nERROR " + second + "\n"))
        .singleElement()
        .satisfies(error -> assertThat(error.lines).containsExactly("ERROR " + first))
        .satisfies(error -> assertThat(error.count).isEqualTo(2));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "ERROR node 1 is dead | ERROR node 1 is deaf",
        "ERROR disk a failed | ERROR disk b failed",
        "ERROR read failed | ERROR failed read",
        "ERROR 第3次连接失败 | ERROR 第3次写入失败",
        "org.s3a.AWSBadRequestException: 400 | org.s3a.AWSRedirectException: 400",
        "a.E~ at a.B.read(B.java:1) | a.E~ at a.B.write(B.java:1)",
        "a.AnError: x~Caused by: b.OneError | a.AnError: x~Caused by: b.OtherError",
        "ERROR lost~a.OneException | ERROR lost~a.OtherException",
        "ERROR x~a.RemoteException(b.LeaseException): no | ERROR"
            + " x~a.RemoteException(b.QuotaException): no",
        "ERROR x~ExitCodeException exitCode=1: full~ at a.B.c(B) | ERROR x~ExitCodeException"
            + " exitCode=1: denied~ at a.B.c(B)",
        "a.Py4JJavaError: x~: b.OneException~ at a.B.c(B) | a.Py4JJavaError: x~: b.OtherException~"
            + " at a.B.c(B)",
        "WARN a.IOException: full~~ at a.B.c(B) | WARN a.IOException: denied~~ at a.B.c(B)",
        "ERROR bad row a\001b | ERROR no space for a\001b",
        "ERROR:etl.load:Timeout | ERROR:etl.load:Unauthorized"
      })
  void errorsThatDifferInAWordOrACauseOrWhereTheyWereThrownAreTwo(String first, String second)
      throws IOException {
    String text = "INFO a\n" + first + "\nINFO b\n" + second + "\nINFO c\n";

    assertThat(Dropped.errorsIn(text.replace('~', '\n'))).hasSize(2);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "12:00 INFO the level ERROR is on",
        "12:00 WARN java.io.IOException: it is retried",
        "0 errors, no Error, NO_ERROR, ERRORS and Level.ERROR",
        "Errors: 0",
        "\"main\" #1 prio=5\n   java.lang.Thread.State: RUNNABLE\n\tat a.B.c(B.java:1)",
        "\"main\" Id=1 WAITING\n\tat a.B.c(B.java:1)",
        "  at the moment (or so)",
        "{\"level\":\"INFO\",\"message\":\"ERROR\",\"throwable\":null}",
        "{\"table\":\"ERROR\",\"levels\":3}",
        "W0314 02:00:00.000001 7 a.cc:1] ERROR is only a word here",
        "time=now level=info msg=ERROR"
      })
  void anOrdinaryLineIsNoErrorWhateverItMentions(String line) throws IOException {
    Dropped dropped = new Dropped().add("before\n" + line + "\nafter\n");

    assertThat(dropped.summary().errors).isEmpty();
    assertThat(dropped.text()).contains("No error was found.");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "12:00 FATAL [main] gone",
        "CRITICAL:root:gone",
        "Error: Could not find or load main class Job",
        "java.lang.OutOfMemoryError: Java heap space",
        "java.lang.NullPointerException",
        "E0314 02:00:00.000001 7 a.cc:1] gone",
        "time=now level=error msg=gone",
        "{\"severity\": \"error\", \"msg\": \"gone\"}"
      })
  void anErrorOfOneLineTakesNoneOfTheOutputAroundIt(String line) throws IOException {
    assertThat(Dropped.errorsIn("before\n" + line + "\nafter\n\nand later\n"))
        .singleElement()
        .satisfies(error -> assertThat(error.lines).containsExactly(line));
  }

  @Test
  void aMessageThatEndsWithALineFeedStaysWithItsFrames() throws IOException {
    String trace = "WARN Child: a.IOException: No space left\n\n\tat a.Shell.run(Shell.java:1)";

    assertThat(Dropped.errorsIn("before\n" + trace + "\nafter\n").get(0).lines)
        .containsExactlyElementsOf(trace.lines().toList());
  }

  @Test
  void anErrorAfterAProgressBarIsFound() throws IOException {
    String bar = "\r[Stage 0:=====>      (1 + 2) / 9]".repeat(20);

    assertThat(Dropped.errorsIn(bar + "26/03/14 02:00:00 ERROR gone\n")).hasSize(1);
  }

  @Test
  void theThreeCommonestKindsAreShownWithTheirSharesOfTheBytes() throws IOException {
    StringBuilder text = new StringBuilder();
    for (int i = 100_000; i < 300_000; i++) {
      text.append("row ").append(i).append(" = ").append("7".repeat(46)).append('\n');
      text.append("sent ").append(i).append(" to the queue\n");
      text.append("tick ").append(i % 1000 + 1000).append('\n');
      text.append(i % 2 == 0 ? "up+1\n" : "down\n");
    }

    DigestSummary summary = new Dropped().add(text.toString()).summary();

    assertThat(summary.kinds).hasSize(3);
    double[] shares = {60, 25, 10};
    String[] starts = {"row ", "sent ", "tick "};
    for (int i = 0; i < shares.length; i++) {
      assertThat(summary.kinds.get(i).percent).isCloseTo(shares[i], within(3.0));
      assertThat(summary.kinds.get(i).example).startsWith(starts[i]);
      assertThat(text).contains(summary.kinds.get(i).example + "\n");
    }
  }

  @Test
  void aTraceCountsUnderTheLineThatItBelongsTo() throws IOException {
    String trace =
        "a.BadException: no\n" + "\tat a.B.c(B.java:1)\n\tat a.B.d(B.java:2)\n".repeat(2);

    DigestSummary summary = new Dropped().add((trace + "x".repeat(32) + "\n").repeat(9)).summary();

    assertThat(summary.kinds.get(0).example).isEqualTo("a.BadException: no");
    assertThat(summary.kinds.get(0).percent).isEqualTo(75.0);
  }

  @Test
  void aSampleFindsTheErrorAtTheStartOfAFloodAndSaysHowLittleItRead() throws IOException {
    ByteArrayOutputStream all = new ByteArrayOutputStream();
    all.write(Retries.ordinary(0, 123_457));
    all.write("a.BadException: no\n\tat a.B.c(B.java:1)\n".getBytes(UTF_8));
    all.write(Retries.retries(0, 370_371));

    Dropped dropped =
        new Dropped().add("stdout", Dropped.sourceOf(all.toByteArray()), all.size(), 256 * 1024);

    DigestSummary summary = dropped.summary();
    assertThat(summary.readBytes).isBetween(128 * 1024L, 300 * 1024L);
    assertThat(dropped.text()).contains("(0.5%), so errors may be missing, and counts too low");
    assertThat(summary.errors).hasSize(2);
    assertThat(summary.errors.get(0).lines).endsWith("a.BadException: no", "\tat a.B.c(B.java:1)");
    assertThat(summary.errors.get(1).lines.get(0)).contains("attempt 000000001 failed");
    assertThat(summary.kinds.get(0).percent).isCloseTo(75, within(3.0));
  }
}
