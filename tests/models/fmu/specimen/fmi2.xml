<?xml version="1.0" encoding="UTF-8"?>
<fmiModelDescription fmiVersion="2.0" modelName="specimen" guid="specimen">
  <CoSimulation modelIdentifier="specimen" canHandleVariableCommunicationStepSize="true"/>
  <TypeDefinitions>
    <SimpleType name="Gear"><Enumeration><Item name="low" value="1"/><Item name="high" value="7"/></Enumeration></SimpleType>
    <SimpleType name="Gain"><Real max="100"/></SimpleType>
  </TypeDefinitions>
  <DefaultExperiment/>
  <ModelVariables>
    <ScalarVariable name="u" valueReference="1" causality="input"><Real start="3"/></ScalarVariable>
    <ScalarVariable name="x" valueReference="2" causality="output" initial="exact"><Real start="0"/></ScalarVariable>
    <ScalarVariable name="y" valueReference="3" causality="output"><Real/></ScalarVariable>
    <ScalarVariable name="amp.gain" valueReference="4" causality="parameter" variability="tunable"><Real declaredType="Gain" start="1"/></ScalarVariable>
    <ScalarVariable name="end_at" valueReference="5" causality="parameter" variability="fixed"><Real start="1e9"/></ScalarVariable>
    <ScalarVariable name="fail_at" valueReference="6" causality="parameter" variability="fixed"><Real start="1e9"/></ScalarVariable>
    <ScalarVariable name="failure" valueReference="7" causality="parameter" variability="fixed"><Integer start="0"/></ScalarVariable>
    <ScalarVariable name="steps" valueReference="8" variability="discrete"><Integer/></ScalarVariable>
    <ScalarVariable name="instances" valueReference="9" variability="fixed"><Integer/></ScalarVariable>
    <ScalarVariable name="resource" valueReference="10" variability="fixed"><Real/></ScalarVariable>
    <ScalarVariable name="label_sum" valueReference="12" variability="fixed"><Integer/></ScalarVariable>
    <ScalarVariable name="sets" valueReference="13" variability="discrete"><Integer/></ScalarVariable>
    <ScalarVariable name="label" valueReference="11" causality="parameter" variability="fixed"><String start=""/></ScalarVariable>
    <ScalarVariable name="amp.in" valueReference="1"><Real/></ScalarVariable>
    <ScalarVariable name="tank/level" valueReference="2"><Real/></ScalarVariable>
    <ScalarVariable name="k" valueReference="4" variability="tunable"><Real/></ScalarVariable>
    <ScalarVariable name="Integer_in" valueReference="100" causality="input" variability="discrete"><Integer start="0"/></ScalarVariable>
    <ScalarVariable name="Integer" valueReference="101" variability="discrete"><Integer/></ScalarVariable>
    <ScalarVariable name="Boolean_in" valueReference="102" causality="input" variability="discrete"><Boolean start="false"/></ScalarVariable>
    <ScalarVariable name="Boolean" valueReference="103" variability="discrete"><Boolean/></ScalarVariable>
    <ScalarVariable name="Enumeration_in" valueReference="104" causality="input" variability="discrete"><Enumeration declaredType="Gear" start="1"/></ScalarVariable>
    <ScalarVariable name="Enumeration" valueReference="105" variability="discrete"><Enumeration declaredType="Gear"/></ScalarVariable>
  </ModelVariables>
  <ModelStructure>
    <Outputs>
      <Unknown index="2" dependencies=""/>
      <Unknown index="3" dependencies="14 4"/>
    </Outputs>
  </ModelStructure>
</fmiModelDescription>
