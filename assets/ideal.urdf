<?xml version="1.0"?>
<!-- How the ideal robot is drawn: a plain disc. It has no physics. White parts take the team's colour. -->
<robot name="ideal">
  <link name="base">
    <inertial>
      <mass value="1"/>
      <inertia ixx="0.003" iyy="0.003" izz="0.005" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual>
      <origin xyz="0 0 0.025"/>
      <geometry><cylinder radius="0.1" length="0.05"/></geometry>
      <material name="team"><color rgba="1 1 1 1"/></material>
    </visual>
    <visual>
      <origin xyz="0 0 0.053"/>
      <geometry><cylinder radius="0.03" length="0.006"/></geometry>
      <material name="centre"><color rgba="0.96 0.96 0.92 1"/></material>
    </visual>
  </link>
</robot>
