package io.logquota.node.tracking;

import static org.assertj.core.api.Assertions.assertThat;

import io.logquota.node.tracking.Lifecycle.Event;
import io.logquota.node.tracking.Lifecycle.Stage;
import java.util.List;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

class LifecycleTest {
  /** A container in a stage, with none of the three facts. */
  static Lifecycle in(Stage stage) {
    return switch (stage) {
      case STARTING -> Lifecycle.ANNOUNCED;
      case RUNNING -> Lifecycle.ANNOUNCED.after(Event.RUNS);
      case FOUND_FINISHED -> Lifecycle.FOUND;
      case FOUND_RUNNING -> Lifecycle.FOUND.after(Event.RUNS);
      case JUST_ENDED -> in(Stage.RUNNING).after(Event.STOPS);
      case FINISHED -> in(Stage.JUST_ENDED).after(Event.END_JUDGED);
    };
  }

  private static List<Boolean> factsOf(Lifecycle life) {
    return List.of(life.isMeasured(), life.isEngaged(), life.hasApplicationStopped());
  }

  /** An empty cell is an event that is ignored. */
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          # from         | RUNS          | STOPS      | END_JUDGED | WRITES_ON
          STARTING       | RUNNING       |            |            |
          RUNNING        |               | JUST_ENDED |            |
          FOUND_FINISHED | FOUND_RUNNING |            |            | FINISHED
          FOUND_RUNNING  |               | JUST_ENDED |            |
          JUST_ENDED     | FOUND_RUNNING |            | FINISHED   |
          FINISHED       | FOUND_RUNNING |            |            |
          """)
  void eachEventLeadsToItsStageOrIsIgnored(
      Stage from, Stage runs, Stage stops, Stage endJudged, Stage writesOn) {
    assertLeads(from, Event.RUNS, runs);
    assertLeads(from, Event.STOPS, stops);
    assertLeads(from, Event.END_JUDGED, endJudged);
    assertLeads(from, Event.WRITES_ON, writesOn);
  }

  private static void assertLeads(Stage from, Event event, Stage to) {
    assertThat(in(from).stage()).isEqualTo(from);
    Lifecycle next = in(from).after(event);
    assertThat(next.stage()).as("%s", event).isEqualTo(to == null ? from : to);
    assertThat(factsOf(next)).as("%s", event).containsOnly(false);
  }

  @ParameterizedTest
  @CsvSource({
    "MEASURED, true, false, false",
    "ENGAGED, false, true, false",
    "APPLICATION_STOPS, false, false, true"
  })
  void aFactIsSetInAnyStageAndLeavesTheStageAlone(
      Event event, boolean measured, boolean engaged, boolean applicationStopped) {
    for (Stage stage : Stage.values()) {
      Lifecycle next = in(stage).after(event);
      assertThat(next.stage()).isEqualTo(stage);
      assertThat(factsOf(next)).containsExactly(measured, engaged, applicationStopped);
    }
  }

  @ParameterizedTest
  @EnumSource
  void noEventUndoesAFact(Event event) {
    for (Stage stage : Stage.values()) {
      Lifecycle all =
          in(stage).after(Event.MEASURED).after(Event.ENGAGED).after(Event.APPLICATION_STOPS);
      assertThat(factsOf(all.after(event))).containsOnly(true);
    }
  }

  @ParameterizedTest
  @CsvSource({"MEASURED, FINISHED", "APPLICATION_STOPS, FINISHED", "ENGAGED, FOUND_FINISHED"})
  void aFoundContainerThatWritesOnMovesOnUnlessAnEngineHasHadIt(Event fact, Stage expected) {
    assertThat(Lifecycle.FOUND.after(fact).after(Event.WRITES_ON).stage()).isEqualTo(expected);
  }

  @ParameterizedTest
  @CsvSource({"MEASURED, true", "APPLICATION_STOPS, false", "ENGAGED, false"})
  void aFoundContainerMayYetRunUntilItsApplicationStopsOrAnEngineGetsIt(
      Event fact, boolean mayRun) {
    assertThat(Lifecycle.FOUND.after(fact).mayRunUnannounced()).isEqualTo(mayRun);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          # stage        | runs  | may stop | may run | at rest, once measured
          STARTING       | false | false    | false   | true
          RUNNING        | true  | false    | false   | false
          FOUND_FINISHED | false | false    | true    | true
          FOUND_RUNNING  | true  | true     | false   | false
          JUST_ENDED     | false | false    | false   | false
          FINISHED       | false | false    | false   | true
          """)
  void theQueriesFollowFromTheStage(
      Stage stage, boolean runs, boolean mayStop, boolean mayRun, boolean atRest) {
    Lifecycle life = in(stage);
    assertThat(life.isRunning()).isEqualTo(runs);
    assertThat(life.mayStopUnannounced()).isEqualTo(mayStop);
    assertThat(life.mayRunUnannounced()).isEqualTo(mayRun);
    assertThat(life.isMeasuredAtRest()).isFalse();
    assertThat(life.after(Event.MEASURED).isMeasuredAtRest()).isEqualTo(atRest);
  }
}
