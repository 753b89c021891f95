<?xml version="1.0" encoding="UTF-8"?>
<fmiModelDescription fmiVersion="2.0" modelName="motor" guid="kpnsim-motor">
  <CoSimulation modelIdentifier="motor" canHandleVariableCommunicationStepSize="true"
                canNotUseMemoryManagementFunctions="true"/>
  <ModelVariables>
    <ScalarVariable name="speed" valueReference="0" causality="output" initial="exact">
      <Real start="0"/>
    </ScalarVariable>
    <ScalarVariable name="current" valueReference="1" causality="output" initial="exact">
      <Real start="0"/>
    </ScalarVariable>
    <ScalarVariable name="voltage" valueReference="2" causality="input">
      <Real start="0"/>
    </ScalarVariable>
    <ScalarVariable name="load" valueReference="3" causality="input">
      <Real start="0"/>
    </ScalarVariable>
    <ScalarVariable name="R" valueReference="4" causality="parameter" variability="fixed">
      <Real start="1"/>
    </ScalarVariable>
    <ScalarVariable name="L" valueReference="5" causality="parameter" variability="fixed">
      <Real start="0.001"/>
    </ScalarVariable>
    <ScalarVariable name="Kt" valueReference="6" causality="parameter" variability="fixed">
      <Real start="0.1"/>
    </ScalarVariable>
    <ScalarVariable name="Ke" valueReference="7" causality="parameter" variability="fixed">
      <Real start="0.1"/>
    </ScalarVariable>
    <ScalarVariable name="b" valueReference="8" causality="parameter" variability="fixed">
      <Real start="0.001"/>
    </ScalarVariable>
    <ScalarVariable name="J" valueReference="9" causality="parameter" variability="fixed">
      <Real start="0.01"/>
    </ScalarVariable>
  </ModelVariables>
  <ModelStructure>
    <Outputs>
      <Unknown index="1" dependencies=""/>
      <Unknown index="2" dependencies=""/>
    </Outputs>
  </ModelStructure>
</fmiModelDescription>
