<?xml version="1.0" encoding="ISO-8859-1"?>
<fmiModelDescription fmiVersion="2.0" modelName="tank" guid="{tank}">
  <CoSimulation modelIdentifier="tank" canHandleVariableCommunicationStepSize="true" canGetAndSetFMUstate="true"/>
  <TypeDefinitions>
    <SimpleType name="Temperature"><Real unit="K"/></SimpleType>
    <SimpleType name="Failure">
      <Enumeration><Item name="discard" value="2"/><Item name="error" value="3"/><Item name="fatal" value="4"/></Enumeration>
    </SimpleType>
  </TypeDefinitions>
  <ModelVariables>
    <ScalarVariable name="tank.h" valueReference="0" causality="output" initial="exact"><Real start="1"/></ScalarVariable>
    <ScalarVariable name="pump" valueReference="1" causality="input"><Real start="0"/></ScalarVariable>
    <ScalarVariable name="tank.hole" valueReference="2" causality="parameter" variability="fixed"><Real start="0.2"/></ScalarVariable>
    <ScalarVariable name="longest_step" valueReference="3" causality="parameter" variability="fixed"><Real start="1e9"/></ScalarVariable>
    <ScalarVariable name="end_time" valueReference="4" causality="parameter" variability="fixed"><Real start="1e9"/></ScalarVariable>
    <ScalarVariable name="fail_time" valueReference="5" causality="parameter" variability="fixed"><Real start="1e9"/></ScalarVariable>
    <ScalarVariable name="T" valueReference="6" initial="exact"><Real declaredType="Temperature" start="293.15"/></ScalarVariable>
    <ScalarVariable name="rain" valueReference="7" causality="input"><Real start="0"/></ScalarVariable>
    <ScalarVariable name="steps" valueReference="0" causality="output" variability="discrete"><Integer/></ScalarVariable>
    <ScalarVariable name="pumps" valueReference="1" causality="parameter" variability="tunable"><Integer start="1"/></ScalarVariable>
    <ScalarVariable name="failure" valueReference="2" causality="parameter" variability="fixed">
      <Enumeration declaredType="Failure" start="3"/>
    </ScalarVariable>
    <ScalarVariable name="powered" valueReference="0" causality="input" variability="discrete"><Boolean start="true"/></ScalarVariable>
    <ScalarVariable name="running" valueReference="0" causality="output" variability="discrete"><Boolean/></ScalarVariable>
    <ScalarVariable name="label" valueReference="0" causality="parameter" variability="fixed"><String start=""/></ScalarVariable>
  </ModelVariables>
  <ModelStructure>
    <Outputs><Unknown index="1"/><Unknown index="9"/><Unknown index="13"/></Outputs>
  </ModelStructure>
</fmiModelDescription>
